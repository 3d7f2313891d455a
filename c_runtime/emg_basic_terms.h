/* The sums behind the commonest time-domain features, each over `count` samples from x[0].
 * A term may reach back before x[0]. Mirror and bounds: emgedge/fixed/terms.py. */
#ifndef EMG_BASIC_TERMS_H
#define EMG_BASIC_TERMS_H

#include "emg_pair.h"

/* Every term takes the same arguments and uses those that it needs. */
#define EMG_TERM(name)                                                                             \
    EMG_SHARED int64_t name(const int16_t *x, const int16_t *y, int32_t count, uint32_t threshold)

/* |x[n]| */
EMG_TERM(emg_term_abs) {
    int32_t sum = 0;
    (void)y, (void)threshold;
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
    int32_t sum = 0;
    (void)y, (void)threshold;
    for (const int16_t *end = x + (count & ~3); x != end; x += 4) {
        sum = emg_pair_add_gap(sum, emg_pair(x), emg_pair(x - 1));
        sum = emg_pair_add_gap(sum, emg_pair(x + 2), emg_pair(x + 1));
    }
    for (int32_t n = 0; n < (count & 3); n++) {
        sum += emg_abs(x[n] - x[n - 1]);
    }
    return sum;
}

/* x[n] y[n] */
EMG_TERM(emg_term_product) {
    (void)threshold;
    return emg_dot(x, y, count);
}

/* 1 where x[n] x[n-1] < 0 and |x[n] - x[n-1]| >= threshold */
EMG_TERM(emg_term_crossing) {
    int32_t sum = 0, before = x[-1];
    (void)y;
    for (const int16_t *end = x + count; x != end; before = *x++) {
        sum += *x * before < 0 && (uint32_t)emg_abs(*x - before) >= threshold;
    }
    return sum;
}

/* 1 where (x[n-1] - x[n-2]) (x[n-1] - x[n]) >= threshold. The product can take 33 bits with its
 * sign, so the sign is found apart. */
EMG_TERM(emg_term_turn) {
    int32_t sum = 0, before = x[-1], rise = before - x[-2];
    (void)y;
    for (const int16_t *end = x + count; x != end; before = *x++) {
        int32_t fall = before - *x;
        uint32_t product = (uint32_t)rise * (uint32_t)fall;
        sum += ((rise ^ fall) < 0 && product != 0) ? 0 : product >= threshold;
        rise = -fall;
    }
    return sum;
}

#endif
