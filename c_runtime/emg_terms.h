/* The sums from which time-domain features are made, each over `count` samples from x[0].
 * A term may reach back before x[0]. Mirror and bounds: emgedge/fixed/terms.py. */
#ifndef EMG_TERMS_H
#define EMG_TERMS_H

#include "emg_basic_terms.h"
#include "emg_log.h"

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

/* The sum of `value`, an expression of `step`: the first difference of view(x[n]). */
#define EMG_STEP_TERM(name, view, value)                                                           \
    EMG_TERM(name) {                                                                               \
        int64_t sum = 0;                                                                           \
        int32_t before = view(x[-1], threshold);                                                   \
        for (int32_t n = 0; n < count; n++) {                                                      \
            int32_t step = view(x[n], threshold) - before;                                         \
            sum += (value);                                                                        \
            before += step;                                                                        \
        }                                                                                          \
        return sum;                                                                                \
    }

/* The sum of `value`, an expression of `bend`: the second difference of view(x[n]). */
#define EMG_BEND_TERM(name, view, value)                                                           \
    EMG_TERM(name) {                                                                               \
        int64_t sum = 0;                                                                           \
        int32_t before = view(x[-1], threshold), step = before - view(x[-2], threshold);           \
        for (int32_t n = 0; n < count; n++) {                                                      \
            int32_t bend = view(x[n], threshold) - before - step;                                  \
            sum += (value);                                                                        \
            step += bend;                                                                          \
            before += step;                                                                        \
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

/* The root of x in Q12, or 0 if x is negative. */
EMG_INLINE int32_t emg_root_q12(int32_t x) {
    return x > 0 ? emg_exp2(emg_round_shift(emg_log2_q16((uint32_t)x), 1) + (12 << 16)) : 0;
}

/* log2(x / unit) in Q16. Needs x > 0 and a power of two for `unit`. */
EMG_INLINE int32_t emg_log_counts_q16(int32_t x, uint32_t unit) {
    return emg_log2_q16((uint32_t)x) - (emg_bit_length(unit) - 1) * 65536;
}

/* The views of a sample: itself, and log2 |x / unit| in Q16 with -26 for zero. */
EMG_INLINE int32_t emg_plain(int32_t x, uint32_t unit) {
    (void)unit;
    return x;
}

EMG_INLINE int32_t emg_logged(int32_t x, uint32_t unit) {
    return x != 0 ? emg_log_counts_q16(emg_abs(x), unit) : -26 * 65536;
}

/* clang-format off */
EMG_SAMPLE_TERM(emg_term_value, now)
EMG_SAMPLE_TERM(emg_term_pulse, (uint32_t)emg_abs(now) >= threshold)
EMG_SAMPLE_TERM(emg_term_cube, (int64_t)(now * now) * now)
EMG_SAMPLE_TERM(emg_term_abs_cube, (int64_t)(now * now) * emg_abs(now))
EMG_SAMPLE_TERM(emg_term_fourth_high, emg_fourth_high(now))
EMG_SAMPLE_TERM(emg_term_fourth_low, emg_fourth_low(now))
EMG_SAMPLE_TERM(emg_term_abs_fifth_high, (int64_t)emg_fourth_high(now) * emg_abs(now))
EMG_SAMPLE_TERM(emg_term_abs_fifth_low, (int64_t)emg_fourth_low(now) * emg_abs(now))
EMG_SAMPLE_TERM(emg_term_root_above, emg_root_q12(now))
EMG_SAMPLE_TERM(emg_term_root_below, emg_root_q12(-now))
EMG_SAMPLE_TERM(emg_term_log, emg_log_counts_q16(emg_abs(now) + (int32_t)threshold, threshold))
EMG_SAMPLE_TERM(emg_term_logged_square, emg_square(emg_logged(now, threshold)))

EMG_STEP_TERM(emg_term_jump, emg_plain, (uint32_t)emg_abs(step) >= threshold)
EMG_STEP_TERM(emg_term_step_square, emg_plain, emg_square(step))
EMG_STEP_TERM(emg_term_logged_step, emg_logged, emg_abs(step))
EMG_STEP_TERM(emg_term_logged_step_square, emg_logged, emg_square(step))

EMG_BEND_TERM(emg_term_bend, emg_plain, emg_abs(bend))
EMG_BEND_TERM(emg_term_bend_square, emg_plain, emg_square(bend))
EMG_BEND_TERM(emg_term_logged_bend, emg_logged, emg_abs(bend))
EMG_BEND_TERM(emg_term_logged_bend_square, emg_logged, emg_square(bend))
/* clang-format on */

#endif
