/* Interleaved weights: a matrix layout for multiplying four rows by a vector at a time.
 *
 * The LSTM and Markov kernels use it. Their rows are often shorter than a tile of
 * arithmetic/tiled_weights.h, whose layout is slower for those. */
#ifndef EMG_INTERLEAVED_WEIGHTS_H
#define EMG_INTERLEAVED_WEIGHTS_H

#include "arithmetic/simd.h"

/* Adds the dot products of four rows with x to sums, and returns the weights that follow.
 * sums: int32 [4]. w: int16 [pairs][4][2]. x: int16 [2 pairs]. w and x are aligned to four
 * bytes. */
EMG_INLINE const int16_t *emg_accumulate_interleaved(int32_t *sums, const int16_t *w,
                                                     const int16_t *x, int32_t pairs) {
    int32_t a = sums[0], b = sums[1], c = sums[2], d = sums[3];
    for (const int16_t *end = x + 2 * pairs; x != end; x += 2, w += 8) {
        emg_pair_t pair = emg_aligned_pair(x);
        a = emg_pair_mac(a, emg_aligned_pair(w), pair);
        b = emg_pair_mac(b, emg_aligned_pair(w + 2), pair);
        c = emg_pair_mac(c, emg_aligned_pair(w + 4), pair);
        d = emg_pair_mac(d, emg_aligned_pair(w + 6), pair);
    }
    sums[0] = a, sums[1] = b, sums[2] = c, sums[3] = d;
    return w;
}

#endif
