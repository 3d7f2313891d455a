/* The squared Euclidean distance from a vector to a stored point, for the SVM and k-NN.
 *
 * The input and the stored points have 15 bits, so that any difference fits 16 bits, and are
 * padded with a zero to an even width. */
#ifndef EMG_POINTS_H
#define EMG_POINTS_H

#include "arithmetic/simd.h"

EMG_INLINE int64_t emg_add_squared_pair(int64_t sum, const int16_t *x, const int16_t *point) {
    emg_pair_t difference = emg_pair_difference(emg_aligned_pair(x), emg_aligned_pair(point));
    return emg_pair_mac64(sum, difference, difference);
}

/* x and point are [width], in one format and aligned to 4 bytes. The result is exact. */
EMG_INLINE int64_t emg_squared_distance(const int16_t *x, const int16_t *point, int32_t width) {
    int64_t sum = 0;
    for (const int16_t *end = x + (width & ~7); x != end; x += 8, point += 8) {
        sum = emg_add_squared_pair(emg_add_squared_pair(sum, x, point), x + 2, point + 2);
        sum = emg_add_squared_pair(emg_add_squared_pair(sum, x + 4, point + 4), x + 6, point + 6);
    }
    if (width & 4) {
        sum = emg_add_squared_pair(emg_add_squared_pair(sum, x, point), x + 2, point + 2);
    }
    return width & 2 ? emg_add_squared_pair(sum, x + (width & 4), point + (width & 4)) : sum;
}

#endif
