/* The sums behind the commonest time-domain features, each over `count` samples from x[0].
 * A term may reach back before x[0]. Mirror and bounds: emgedge/fixed/terms.py. */
#ifndef EMG_BASIC_TERMS_H
#define EMG_BASIC_TERMS_H

#include "emg_pair.h"

/* Every term takes the same arguments and uses those that it needs. */
#define EMG_TERM(name) EMG_SHARED int64_t name(const int16_t *x, int32_t count, uint32_t threshold)

/* |x[n]| */
EMG_TERM(emg_term_abs) {
    int32_t sum = 0;
    (void)threshold;
    for (const int16_t *end = x + (count & ~3); x != end; x += 4) {
        sum = emg_pair_add_abs(emg_pair_add_abs(sum, emg_pair(x)), emg_pair(x + 2));
    }
    for (int32_t n = 0; n < (count & 3); n++) {
        sum += emg_abs(x[n]);
    }
    return sum;
}

/* |x[n] - x[n-1]| */
EMG_TERM(emg_term_step) {
    int32_t sums[2] = {0, 0};
    (void)threshold;
    for (const int16_t *end = x + (count & ~3); x != end; x += 4) {
        emg_pair_add_gap(sums, emg_pair(x), emg_pair(x - 1));
        emg_pair_add_gap(sums, emg_pair(x + 2), emg_pair(x + 1));
    }
    for (int32_t n = 0; n < (count & 3); n++) {
        sums[1] -= emg_abs(x[n] - x[n - 1]);
    }
    return sums[0] - sums[1];
}

/* x[n]^2 */
EMG_TERM(emg_term_square) {
    (void)threshold;
    return emg_dot(x, x, count);
}

EMG_INLINE int32_t emg_add_crossing(int32_t sum, int32_t a, int32_t b, uint32_t threshold) {
    return a * b < 0 ? sum + ((uint32_t)emg_abs(a - b) >= threshold) : sum;
}

/* 1 where x[n] x[n-1] < 0 and |x[n] - x[n-1]| >= threshold */
EMG_TERM(emg_term_crossing) {
    int32_t sum = 0, before = x[-1];
    for (const int16_t *end = x + (count & ~1); x != end; before = x[1], x += 2) {
        sum =
            emg_add_crossing(emg_add_crossing(sum, before, x[0], threshold), x[0], x[1], threshold);
    }
    return count % 2 != 0 ? emg_add_crossing(sum, before, x[0], threshold) : sum;
}

/* Whether -a b >= threshold, for slopes of 17 bits. */
#if EMG_THUMB1
EMG_INLINE int32_t emg_is_turn(int32_t a, int32_t b, uint32_t threshold) {
    uint32_t size = 0u - (uint32_t)a * (uint32_t)b;
    return ((a ^ b) < 0 || size == 0) && size >= threshold;
}
#else
EMG_INLINE int32_t emg_is_turn(int32_t a, int32_t b, uint32_t threshold) {
    return (int32_t)((uint64_t)((int64_t)threshold - 1 + (int64_t)a * b) >> 63);
}
#endif

/* 1 where (x[n-1] - x[n-2]) (x[n-1] - x[n]) >= threshold */
EMG_TERM(emg_term_turn) {
    int32_t sum = 0, before = x[-1], slope = before - x[-2];
    for (const int16_t *end = x + (count & ~1); x != end; before = x[1], x += 2) {
        int32_t next = x[0] - before;
        sum += emg_is_turn(slope, next, threshold);
        slope = x[1] - x[0];
        sum += emg_is_turn(next, slope, threshold);
    }
    return count % 2 != 0 ? sum + emg_is_turn(slope, x[0] - before, threshold) : sum;
}

#endif
