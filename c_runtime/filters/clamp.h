/* Clamping of a count to the range of the ADC. */
#ifndef EMG_CLAMP_H
#define EMG_CLAMP_H

#include "arithmetic/primitives.h"

/* The usual ranges of an ADC take one instruction. */
EMG_INLINE int32_t emg_filter_clamp(int32_t count, int32_t low, int32_t high) {
    if (EMG_THUMB2 && low == 0 && (high == 1023 || high == 4095)) {
        return high == 1023 ? EMG_SATURATE_UNSIGNED(count, 10) : EMG_SATURATE_UNSIGNED(count, 12);
    }
    if (low == -high - 1 && (high == 127 || high == 2047)) {
        return high == 127 ? EMG_SATURATE(count, 8) : EMG_SATURATE(count, 12);
    }
    return emg_clamp(count, low, high);
}

#endif
