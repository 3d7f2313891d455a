/* A piecewise-linear table: a function from int16 to int16, in segments of equal width. */
#ifndef EMG_PIECEWISE_LINEAR_H
#define EMG_PIECEWISE_LINEAR_H

#include "arithmetic/primitives.h"

/* table: int32 [2^(16 - width_bits)][2], each segment's intercept at x = 0 and its slope, with
 * 12 more fraction bits than the result. The segments of negative x come last, so that the top
 * bits of x are the index.
 * x: within int16. */
EMG_INLINE int16_t emg_piecewise_linear(const int32_t *table, int32_t width_bits, int32_t x) {
    const int32_t *segment = table + 2 * ((uint16_t)x >> width_bits);
    return (int16_t)((segment[0] + segment[1] * x) >> 12);
}

#endif
