/* The per-sample terms whose window sums make the time-domain features (MAV, WL, ZC, SSC, ...).
 *
 * MAV, WL, ZC and SSC follow Hudgins, Parker and Scott (1993); WAMP and MYOP are as listed by
 * Ramirez-Martinez et al. (2019). `diff` is the first difference and `diff2` the second. The
 * `log_power` terms take ln x^2 in place of x, for TD-PSD (Al-Timemy et al., 2016). */
#ifndef EMG_TERMS_H
#define EMG_TERMS_H

#include "arithmetic/log2.h"
#include "arithmetic/simd.h"

/* Every term returns its sum over x[0] to x[count - 1], and may read up to two samples before
 * x[0]. x and threshold are in the signal's format. For SSC the threshold is squared; the
 * logarithmic terms take the value of one ADC count in its place. */
#define EMG_TERM(name)                                                                             \
    EMG_SHARED inline int64_t name(const int16_t *x, int32_t count, uint32_t threshold)

/* ---- Terms of the commonest features, tuned for speed ---- */

/* |x[n]|, for MAV and IEMG. */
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

/* |x[n] - x[n-1]|, for waveform length (WL). */
EMG_TERM(emg_term_abs_diff) {
    int32_t sums[2] = {0, 0};
    (void)threshold;
    for (const int16_t *end = x + (count & ~3); x != end; x += 4) {
        emg_pair_add_abs_diff(sums, emg_pair(x), emg_pair(x - 1));
        emg_pair_add_abs_diff(sums, emg_pair(x + 2), emg_pair(x + 1));
    }
    for (int32_t n = 0; n < (count & 3); n++) {
        sums[1] -= emg_abs(x[n] - x[n - 1]);
    }
    return sums[0] - sums[1];
}

/* x[n]^2, for RMS and variance. */
EMG_TERM(emg_term_square) {
    (void)threshold;
    return emg_dot(x, x, count);
}

/* Whether -a b >= threshold, for slopes of 17 bits. */
#if EMG_THUMB1
EMG_INLINE int32_t emg_is_ssc(int32_t a, int32_t b, uint32_t threshold) {
    uint32_t size = 0u - (uint32_t)a * (uint32_t)b;
    return ((a ^ b) < 0 || size == 0) && size >= threshold;
}
#else
EMG_INLINE int32_t emg_is_ssc(int32_t a, int32_t b, uint32_t threshold) {
    return (int32_t)((uint64_t)((int64_t)threshold - 1 + (int64_t)a * b) >> 63);
}
#endif

/* |diff| >= t where diff + t - 1, as an unsigned value, is at least 2 t - 1. */
EMG_INLINE uint32_t emg_is_zc(int32_t now, int32_t before, uint32_t offset) {
    uint32_t opposite = (uint32_t)(now * before) >> 31;
    return (uint32_t)(now - before) + offset > 2 * offset ? opposite : 0;
}

EMG_INLINE uint32_t emg_count_zc(const int16_t *x, int32_t count, uint32_t threshold) {
    uint32_t sum = 0, offset = threshold > 65536 ? 65536 : threshold - (threshold != 0);
    int32_t before = x[-1];
    for (const int16_t *end = x + (count & ~1); x != end; before = x[1], x += 2) {
        sum += emg_is_zc(x[0], before, offset) + emg_is_zc(x[1], x[0], offset);
    }
    return count & 1 ? sum + emg_is_zc(*x, before, offset) : sum;
}

EMG_INLINE uint32_t emg_count_ssc(const int16_t *x, int32_t count, uint32_t threshold) {
    int32_t sum = 0, before = x[-1], slope = before - x[-2];
    for (const int16_t *end = x + (count & ~1); x != end; before = x[1], x += 2) {
        sum += emg_is_ssc(slope, x[0] - before, threshold);
        slope = x[1] - x[0];
        sum += emg_is_ssc(x[0] - before, slope, threshold);
    }
    return (uint32_t)(count & 1 ? sum + emg_is_ssc(slope, *x - before, threshold) : sum);
}

/* Zero crossings (ZC): 1 where x[n] x[n-1] < 0 and |x[n] - x[n-1]| >= threshold
 * Slope sign changes (SSC): 1 where (x[n-1] - x[n-2]) (x[n-1] - x[n]) >= threshold */
#if EMG_DSP
/* These take the differences saturated, which changes no comparison with a threshold of 15 bits. */
#define EMG_PAIR_THRESHOLD 32767u

/* t - 1 and 2 t - 1 in each half, as for emg_is_zc. */
typedef struct {
    emg_pair_t offset, limit;
} emg_zc_threshold_t;

EMG_INLINE emg_zc_threshold_t emg_zc_threshold(uint32_t threshold) {
    emg_pair_t offset = (threshold - (threshold != 0)) * 0x10001;
    emg_zc_threshold_t both = {offset, 2 * offset + 0x10001};
    return both;
}

EMG_INLINE uint32_t emg_add_zc(uint32_t sum, emg_pair_t now, emg_pair_t before, emg_pair_t diff,
                               emg_zc_threshold_t t) {
    now = emg_pair_if_at_least(now, emg_pair_wrapped_sum(diff, t.offset), t.limit);
    EMG_COUNT_NEGATIVE("bb", sum, 0, now, before);
    EMG_COUNT_NEGATIVE("tt", sum, 0, now, before);
    return sum;
}

/* `earlier` holds the two differences before those in `diff`. */
EMG_INLINE uint32_t emg_add_ssc(uint32_t sum, emg_pair_t earlier, emg_pair_t diff,
                                uint32_t threshold) {
    EMG_COUNT_NEGATIVE("tb", sum, threshold - 1, earlier, diff);
    EMG_COUNT_NEGATIVE("bt", sum, threshold - 1, diff, diff);
    return sum;
}

EMG_INLINE emg_pair_t emg_pair_diff(const int16_t *x) {
    return emg_pair_difference(emg_pair(x), emg_pair(x - 1));
}

/* In the top half, x[-1] - x[-2]. */
EMG_INLINE emg_pair_t emg_earlier_diff(const int16_t *x) {
    return emg_pair_difference(emg_pair(x - 2), emg_pair(x - 2) << 16);
}

EMG_TERM(emg_term_zc) {
    uint32_t sum = 0;
    if (count >= 4 && threshold <= EMG_PAIR_THRESHOLD) {
        emg_zc_threshold_t t = emg_zc_threshold(threshold);
        for (const int16_t *end = x + (count & ~3); x != end;) {
            EMG_REPEAT_2(sum = emg_add_zc(sum, emg_pair(x), emg_pair(x - 1), emg_pair_diff(x), t),
                         x += 2);
        }
        count &= 3;
    }
    return sum + emg_count_zc(x, count, threshold);
}

EMG_TERM(emg_term_ssc) {
    uint32_t sum = 0;
    if (count >= 4 && threshold <= EMG_PAIR_THRESHOLD) {
        emg_pair_t second = emg_earlier_diff(x);
        for (const int16_t *end = x + (count & ~3); x != end; x += 4) {
            emg_pair_t first = emg_pair_diff(x);
            sum = emg_add_ssc(sum, second, first, threshold);
            sum = emg_add_ssc(sum, first, second = emg_pair_diff(x + 2), threshold);
        }
        count &= 3;
    }
    return sum + emg_count_ssc(x, count, threshold);
}
#else
EMG_TERM(emg_term_zc) {
    return emg_count_zc(x, count, threshold);
}

EMG_TERM(emg_term_ssc) {
    return emg_count_ssc(x, count, threshold);
}
#endif

/* ---- All others ---- */

/* The sum of `value`, an expression of the sample `now` and of `threshold`. */
#define EMG_SAMPLE_TERM(name, value)                                                               \
    EMG_TERM(name) {                                                                               \
        int64_t sum = 0;                                                                           \
        (void)threshold;                                                                           \
        for (int32_t n = 0; n < count; n++) {                                                      \
            int32_t now = x[n];                                                                    \
            sum += (value);                                                                        \
        }                                                                                          \
        return sum;                                                                                \
    }

/* The sum of `value`, an expression of `diff`: the first difference of transform(x[n]). */
#define EMG_DIFF_TERM(name, transform, value)                                                      \
    EMG_TERM(name) {                                                                               \
        int64_t sum = 0;                                                                           \
        int32_t before = transform(x[-1], threshold);                                              \
        for (int32_t n = 0; n < count; n++) {                                                      \
            int32_t diff = transform(x[n], threshold) - before;                                    \
            sum += (value);                                                                        \
            before += diff;                                                                        \
        }                                                                                          \
        return sum;                                                                                \
    }

/* The sum of `value`, an expression of `diff2`: the second difference of transform(x[n]). */
#define EMG_DIFF2_TERM(name, transform, value)                                                     \
    EMG_TERM(name) {                                                                               \
        int64_t sum = 0;                                                                           \
        int32_t before = transform(x[-1], threshold), diff = before - transform(x[-2], threshold); \
        for (int32_t n = 0; n < count; n++) {                                                      \
            int32_t diff2 = transform(x[n], threshold) - before - diff;                            \
            sum += (value);                                                                        \
            diff += diff2;                                                                         \
            before += diff;                                                                        \
        }                                                                                          \
        return sum;                                                                                \
    }

EMG_INLINE int64_t emg_square(int32_t x) {
    return (int64_t)x * x;
}

/* x^4 is high 2^30 + low. The parts are summed apart, so the longest window loses no bit. */
EMG_INLINE int32_t emg_fourth_high(int32_t x) {
    return (int32_t)(emg_square(x * x) >> 30);
}

EMG_INLINE int32_t emg_fourth_low(int32_t x) {
    return (int32_t)(emg_square(x * x) & 0x3FFFFFFF);
}

/* The square root of x in Q12, or 0 if x is negative. */
EMG_INLINE int32_t emg_root_q12(int32_t x) {
    return x > 0 ? emg_exp2(emg_round_shift(emg_log2_q16((uint32_t)x), 1) + (12 << 16)) : 0;
}

/* log2(x / unit) in Q16. Needs x > 0 and a power of two for `unit`. */
EMG_INLINE int32_t emg_log_counts_q16(int32_t x, uint32_t unit) {
    return emg_log2_q16((uint32_t)x) - (emg_bit_length(unit) - 1) * 65536;
}

/* The transforms of a sample: the identity, and log2 |x / unit| in Q16 with -26 for zero. */
EMG_INLINE int32_t emg_identity(int32_t x, uint32_t unit) {
    (void)unit;
    return x;
}

EMG_INLINE int32_t emg_log_power(int32_t x, uint32_t unit) {
    return x != 0 ? emg_log_counts_q16(emg_abs(x), unit) : -26 * 65536;
}

/* clang-format off */
EMG_SAMPLE_TERM(emg_term_value, now)
EMG_SAMPLE_TERM(emg_term_myop, (uint32_t)emg_abs(now) >= threshold)
EMG_SAMPLE_TERM(emg_term_cube, (int64_t)(now * now) * now)
EMG_SAMPLE_TERM(emg_term_abs_cube, (int64_t)(now * now) * emg_abs(now))
EMG_SAMPLE_TERM(emg_term_fourth_high, emg_fourth_high(now))
EMG_SAMPLE_TERM(emg_term_fourth_low, emg_fourth_low(now))
EMG_SAMPLE_TERM(emg_term_abs_fifth_high, (int64_t)emg_fourth_high(now) * emg_abs(now))
EMG_SAMPLE_TERM(emg_term_abs_fifth_low, (int64_t)emg_fourth_low(now) * emg_abs(now))
EMG_SAMPLE_TERM(emg_term_root_above, emg_root_q12(now))
EMG_SAMPLE_TERM(emg_term_root_below, emg_root_q12(-now))
EMG_SAMPLE_TERM(emg_term_log, emg_log_counts_q16(emg_abs(now) + (int32_t)threshold, threshold))
EMG_SAMPLE_TERM(emg_term_log_power_square, emg_square(emg_log_power(now, threshold)))

EMG_DIFF_TERM(emg_term_wamp, emg_identity, (uint32_t)emg_abs(diff) >= threshold)
EMG_DIFF_TERM(emg_term_diff_square, emg_identity, emg_square(diff))
EMG_DIFF_TERM(emg_term_log_power_abs_diff, emg_log_power, emg_abs(diff))
EMG_DIFF_TERM(emg_term_log_power_diff_square, emg_log_power, emg_square(diff))

EMG_DIFF2_TERM(emg_term_abs_diff2, emg_identity, emg_abs(diff2))
EMG_DIFF2_TERM(emg_term_diff2_square, emg_identity, emg_square(diff2))
EMG_DIFF2_TERM(emg_term_log_power_abs_diff2, emg_log_power, emg_abs(diff2))
EMG_DIFF2_TERM(emg_term_log_power_diff2_square, emg_log_power, emg_square(diff2))
/* clang-format on */

#endif
