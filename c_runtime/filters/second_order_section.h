/* A second-order IIR section (low-pass, high-pass or notch) as a state-variable filter.
 *
 * The form is Simper's trapezoidal one. It has the response of the bilinear biquad, but an exact
 * gain at DC, and little rounding noise even when the cut-off is 1/4000 of the sample rate. */
#ifndef EMG_SECOND_ORDER_SECTION_H
#define EMG_SECOND_ORDER_SECTION_H

#include "arithmetic/primitives.h"

enum { EMG_LOW_PASS, EMG_HIGH_PASS, EMG_NOTCH };
enum { EMG_A1_Q31, EMG_A2_Q31, EMG_A3_Q31, EMG_DAMPING_Q30, EMG_RESPONSE, EMG_SECTION_WORDS };

/* Filters one sample, and returns it in the format of x.
 * section: int32 [EMG_SECTION_WORDS], as the enum above lists them.
 * state: int32 [2], the integrators, in the format of x. */
EMG_INLINE int32_t emg_section(const int32_t *section, int32_t *state, int32_t x) {
    int64_t a1 = section[EMG_A1_Q31], a2 = section[EMG_A2_Q31], a3 = section[EMG_A3_Q31];
    int32_t error = x - state[1];
    int32_t band = (int32_t)(((1 << 30) + a1 * state[0] + a2 * error) >> 31);
    int32_t low = state[1] + (int32_t)(((1 << 30) + a2 * state[0] + a3 * error) >> 31);
    state[0] = 2 * band - state[0];
    state[1] = 2 * low - state[1];
    if (section[EMG_RESPONSE] == EMG_LOW_PASS) {
        return low;
    }
    x -= (int32_t)(((1 << 29) + (int64_t)section[EMG_DAMPING_Q30] * band) >> 30);
    return section[EMG_RESPONSE] == EMG_NOTCH ? x : x - low;
}

#endif
