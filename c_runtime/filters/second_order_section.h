/* A second-order IIR section (low-pass, high-pass or notch) as a state-variable filter.
 *
 * The form is Simper's trapezoidal one. It has the response of the bilinear biquad, but an exact
 * gain at DC, and little rounding noise even when the cut-off is 1/4000 of the sample rate. */
#ifndef EMG_SECOND_ORDER_SECTION_H
#define EMG_SECOND_ORDER_SECTION_H

#include "arithmetic/primitives.h"

enum { EMG_LOW_PASS, EMG_HIGH_PASS, EMG_NOTCH };
enum { EMG_A1_Q31, EMG_A2_Q31, EMG_A3_Q31, EMG_DAMPING_Q30, EMG_RESPONSE, EMG_SECTION_WORDS };

/* emg_section_mix: (a x + b y) / 2^31. emg_section_damp: a x / 2^30. Both are rounded. */
#if EMG_THUMB2
/* The shift of the low word leaves the rounding bit in the carry. */
EMG_INLINE int32_t emg_section_mix(int32_t a, int32_t x, int32_t b, int32_t y) {
    int32_t low, high;
    __asm__ volatile("smull %0, %1, %2, %3\n\tsmlal %0, %1, %4, %5\n\t"
                     "lsrs %0, %0, #31\n\tadc %0, %0, %1, lsl #1"
                     : "=&r"(low), "=&r"(high)
                     : "r"(a), "r"(x), "r"(b), "r"(y)
                     : "cc");
    return low;
}

EMG_INLINE int32_t emg_section_damp(int32_t a, int32_t x) {
    int32_t low, high;
    __asm__ volatile("smull %0, %1, %2, %3\n\tlsrs %0, %0, #30\n\tadc %0, %0, %1, lsl #2"
                     : "=r"(low), "=r"(high)
                     : "r"(a), "r"(x)
                     : "cc");
    return low;
}
#else
EMG_INLINE int32_t emg_section_mix(int32_t a, int32_t x, int32_t b, int32_t y) {
    return (int32_t)(((1 << 30) + (int64_t)a * x + (int64_t)b * y) >> 31);
}

EMG_INLINE int32_t emg_section_damp(int32_t a, int32_t x) {
    return (int32_t)(((1 << 29) + (int64_t)a * x) >> 30);
}
#endif

/* Filters one sample, and returns it in the format of x.
 * section: int32 [EMG_SECTION_WORDS], as the enum above lists them.
 * state: int32 [2], the integrators, in the format of x. */
EMG_INLINE int32_t emg_section(const int32_t *section, int32_t *state, int32_t x) {
    int32_t a1 = section[EMG_A1_Q31], a2 = section[EMG_A2_Q31], a3 = section[EMG_A3_Q31];
    int32_t error = x - state[1];
    int32_t band = emg_section_mix(a1, state[0], a2, error);
    int32_t low = state[1] + emg_section_mix(a2, state[0], a3, error);
    state[0] = 2 * band - state[0];
    state[1] = 2 * low - state[1];
    if (section[EMG_RESPONSE] == EMG_LOW_PASS) {
        return low;
    }
    x -= emg_section_damp(section[EMG_DAMPING_Q30], band);
    return section[EMG_RESPONSE] == EMG_NOTCH ? x : x - low;
}

#endif
