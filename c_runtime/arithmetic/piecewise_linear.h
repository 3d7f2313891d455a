/* A function from int16 to int16 as straight pieces, each 2^width_bits wide. */
#ifndef EMG_PIECEWISE_LINEAR_H
#define EMG_PIECEWISE_LINEAR_H

#include "arithmetic/primitives.h"

/* A piece is its value at x = 0 and its slope, so x needs no splitting into index and rest.
 * The pieces of negative x come last, so that the top bits of x are the index. */
EMG_INLINE int16_t emg_piecewise_linear(const int32_t *table, int32_t width_bits, int32_t x) {
    const int32_t *piece = table + 2 * ((uint16_t)x >> width_bits);
    return (int16_t)((piece[0] + piece[1] * x) >> 12);
}

#endif
