/* A second-order filter section in state-variable form. It has the response of the bilinear
 * biquad, but stays exact at DC and quiet when the corner is 1/4000 of the sample rate. */
#ifndef EMG_SECOND_ORDER_SECTION_H
#define EMG_SECOND_ORDER_SECTION_H

#include "arithmetic/primitives.h"

enum { EMG_LOW_PASS, EMG_HIGH_PASS, EMG_NOTCH };
enum { EMG_A1_Q31, EMG_A2_Q31, EMG_A3_Q31, EMG_DAMPING_Q30, EMG_RESPONSE, EMG_SECTION_WORDS };

/* One sample. state holds the two integrators. */
EMG_INLINE int32_t emg_section(const int32_t *section, int32_t *state, int32_t x) {
    int64_t a1 = section[EMG_A1_Q31], a2 = section[EMG_A2_Q31], a3 = section[EMG_A3_Q31];
    int32_t error = x - state[1];
    int32_t band = (int32_t)emg_round_shift64(a1 * state[0] + a2 * error, 31);
    int32_t low = state[1] + (int32_t)emg_round_shift64(a2 * state[0] + a3 * error, 31);
    state[0] = 2 * band - state[0];
    state[1] = 2 * low - state[1];
    if (section[EMG_RESPONSE] == EMG_LOW_PASS) {
        return low;
    }
    x -= (int32_t)emg_round_shift64((int64_t)section[EMG_DAMPING_Q30] * band, 30);
    return section[EMG_RESPONSE] == EMG_NOTCH ? x : x - low;
}

#endif
