/* Two terms in one pass over a row, for the terms that models usually have together. */
#ifndef EMG_TERM_PAIRS_H
#define EMG_TERM_PAIRS_H

#include "features/terms.h"
#include "features/windows.h"

/* As EMG_TERM, with two thresholds of at most 15 bits and two totals. x lies at a multiple of four
 * bytes, and `count` is that of a block. */
#define EMG_TERM_PAIR(name)                                                                        \
    EMG_INLINE void name(const emg_windows_t *windows, const int16_t *x, int32_t count,            \
                         const uint32_t *thresholds, uint32_t *totals)

#if EMG_DSP
/* Calls add(sums, pair, the pair one sample earlier) for `count` samples, which must be whole runs,
 * and moves x past them. */
#define EMG_EACH_PAIR(windows, x, count, add, sums)                                                \
    for (const int16_t *end_ = x + (count); x != end_;) {                                          \
        emg_pair_t first_, second_;                                                                \
        int32_t run_ = windows->run;                                                               \
        EMG_UNROLLED                                                                               \
        for (int32_t n_ = 0; n_ < run_ / 4; n_++) {                                                \
            emg_load_pairs(&x, &first_, &second_);                                                 \
            add(sums, first_, emg_pair(x - 5));                                                    \
            add(sums, second_, emg_pair(x - 3));                                                   \
        }                                                                                          \
        if (run_ & 2) {                                                                            \
            first_ = emg_load_pair(&x);                                                            \
            add(sums, first_, emg_pair(x - 3));                                                    \
        }                                                                                          \
    }

/* |a| = 2 max(a, 0) - a and |a - b| = 2 max(a, b) - a - b, so three plain sums give both. */
typedef struct {
    int32_t values, positive, larger;
} emg_abs_sums_t;

EMG_INLINE void emg_add_abs_sums(emg_abs_sums_t *t, emg_pair_t now, emg_pair_t before) {
    t->values = emg_pair_add(t->values, now);
    t->positive = emg_pair_add(t->positive, emg_pair_positive(now));
    t->larger = emg_pair_add(t->larger, emg_pair_max(now, before));
}

EMG_TERM_PAIR(emg_terms_abs_and_abs_diff) {
    emg_abs_sums_t t = {0, 0, 0};
    int32_t first = x[-1], rest = emg_after_runs(windows, count);
    (void)thresholds;
    EMG_EACH_PAIR(windows, x, count - rest, emg_add_abs_sums, &t)
    for (const int16_t *end = x + (rest & ~1); x != end; x += 2) {
        emg_add_abs_sums(&t, emg_pair(x), emg_pair(x - 1));
    }
    if (rest & 1) {
        t.values += *x, t.positive += emg_max(*x, 0), t.larger += emg_max(*x, x[-1]), x++;
    }
    totals[0] = 2 * (uint32_t)t.positive - (uint32_t)t.values;
    totals[1] = 2 * (uint32_t)(t.larger - t.values) + (uint32_t)(x[-1] - first);
}

typedef struct {
    uint32_t zc, ssc, ssc_threshold;
    emg_zc_threshold_t zc_threshold;
    emg_pair_t earlier;
} emg_counts_t;

EMG_INLINE void emg_add_counts(emg_counts_t *t, emg_pair_t now, emg_pair_t before) {
    emg_pair_t diff = emg_pair_difference(now, before);
    t->zc = emg_add_zc(t->zc, now, before, diff, t->zc_threshold);
    t->ssc = emg_add_ssc(t->ssc, t->earlier, diff, t->ssc_threshold);
    t->earlier = diff;
}

EMG_TERM_PAIR(emg_terms_zc_and_ssc) {
    emg_counts_t t = {0, 0, thresholds[1], emg_zc_threshold(thresholds[0]), emg_earlier_diff(x)};
    int32_t rest = emg_after_runs(windows, count);
    EMG_EACH_PAIR(windows, x, count - rest, emg_add_counts, &t)
    for (const int16_t *end = x + (rest & ~1); x != end; x += 2) {
        emg_add_counts(&t, emg_pair(x), emg_pair(x - 1));
    }
    totals[0] = t.zc + emg_count_zc(x, rest & 1, thresholds[0]);
    totals[1] = t.ssc + emg_count_ssc(x, rest & 1, thresholds[1]);
}
#else
/* min(x, 0), without a comparison. */
EMG_INLINE int32_t emg_negative_part(int32_t x) {
    return x & (EMG_THUMB1 ? emg_scheduling_barrier(x >> 31) : x >> 31);
}

/* |a| = a - 2 min(a, 0), and the differences themselves add up to the last sample less the first.
 */
EMG_TERM_PAIR(emg_terms_abs_and_abs_diff) {
    int32_t values = 0, negative = 0, falls = 0, before = x[-1], first = before;
    (void)windows, (void)thresholds;
    for (const int16_t *end = x + (count & ~1); x != end; x += 2) {
        emg_pair_t now = emg_aligned_pair(x);
        falls += emg_negative_part(now.first - before), before = now.second;
        negative += emg_negative_part(now.first), values += now.first;
        falls += emg_negative_part(before - now.first);
        negative += emg_negative_part(before), values += before;
    }
    if (count & 1) {
        falls += emg_negative_part(*x - before), before = *x;
        negative += emg_negative_part(before), values += before;
    }
    totals[0] = (uint32_t)values - 2 * (uint32_t)negative;
    totals[1] = (uint32_t)(before - first) - 2 * (uint32_t)falls;
}

/* Without SIMD, one pass for both would need more registers than it saves loads. */
EMG_TERM_PAIR(emg_terms_zc_and_ssc) {
    (void)windows;
    totals[0] = emg_count_zc(x, count, thresholds[0]);
    totals[1] = emg_count_ssc(x, count, thresholds[1]);
}
#endif

#endif
