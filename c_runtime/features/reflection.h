/* The reflection coefficient and the lattice filter step, shared by both forms of Burg's method. */
#ifndef EMG_REFLECTION_H
#define EMG_REFLECTION_H

#include "arithmetic/primitives.h"

/* The recursion stops, leaving zeros, once the error is 2^-20 of the window's energy. */
#define EMG_MAX_GAIN_BITS 20

/* Reflection coefficient -2 cross / energy in Q24, saturated at 1 - 2^-15. Needs 0 < energy <=
 * 2^30 and |cross| < 2^30. */
EMG_INLINE int32_t emg_reflection_q24(int32_t cross, int32_t energy) {
    int32_t size = emg_ratio_q24(emg_min(2 * emg_abs(cross), energy), energy);
    size = emg_min(size, (1 << 24) - (1 << 9));
    return (cross >> 31) - (size ^ cross >> 31); /* size if cross < 0, otherwise -size */
}

/* a + k b. Needs a and b of 31 bits, and gives 31 bits. */
EMG_INLINE int32_t emg_lattice_step(int32_t a, int32_t b, int32_t k_q31) {
    return EMG_SATURATE(emg_mac_high(a, 2 * b, k_q31), 31);
}

#endif
