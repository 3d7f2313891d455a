/* A matrix by a vector, plus a bias, with 32-bit accumulators.
 * Mirror and proof: emgedge/fixed/affine.py. */
#include "emg_pair.h"

/* Rows come four at a time, so that each input is loaded once for four. Their weights lie in the
 * order of use: tiles of 4 rows by 8 columns, then the remaining columns one by one. */
typedef struct {
    int32_t rows, columns;
    const int16_t *weights;
    const int32_t *bias; /* padded to fours, and holding the half that rounds the shift */
    const uint8_t *shifts;
} emg_affine_t;

EMG_INLINE int32_t emg_affine_tile_row(int32_t sum, const int16_t *w, const emg_pair_t *x) {
    sum = emg_pair_mac(sum, emg_aligned_pair(w), x[0]);
    sum = emg_pair_mac(sum, emg_aligned_pair(w + 2), x[1]);
    sum = emg_pair_mac(sum, emg_aligned_pair(w + 4), x[2]);
    return emg_pair_mac(sum, emg_aligned_pair(w + 6), x[3]);
}

/* The sums of the four rows from `row` on. */
EMG_KERNEL void emg_affine_four(const emg_affine_t *self, int32_t row, const int16_t *x,
                                int32_t *sums) {
    const int16_t *w = self->weights + row * self->columns;
    const int32_t *bias = self->bias + row;
    int32_t a = bias[0], b = bias[1], c = bias[2], d = bias[3];
    for (const int16_t *end = x + (self->columns & ~7); x != end; x += 8, w += 32) {
        emg_pair_t pairs[4] = {emg_aligned_pair(x), emg_aligned_pair(x + 2),
                               emg_aligned_pair(x + 4), emg_aligned_pair(x + 6)};
        a = emg_affine_tile_row(a, w, pairs);
        b = emg_affine_tile_row(b, w + 8, pairs);
        c = emg_affine_tile_row(c, w + 16, pairs);
        d = emg_affine_tile_row(d, w + 24, pairs);
    }
    for (const int16_t *end = x + (self->columns & 7); x != end; x++, w += 4) {
        a += w[0] * *x, b += w[1] * *x, c += w[2] * *x, d += w[3] * *x;
    }
    sums[0] = a, sums[1] = b, sums[2] = c, sums[3] = d;
}

#define EMG_AFFINE(name, type, narrow)                                                             \
    EMG_KERNEL void name(const emg_affine_t *self, const int16_t *x, type *out) {                  \
        int32_t sums[4];                                                                           \
        for (int32_t row = 0; row < self->rows; row++) {                                           \
            if (row % 4 == 0) {                                                                    \
                emg_affine_four(self, row, x, sums);                                               \
            }                                                                                      \
            out[row] = narrow(sums[row % 4] >> self->shifts[row]);                                 \
        }                                                                                          \
    }

EMG_AFFINE(emg_affine_int16, int16_t, emg_saturate16)
EMG_AFFINE(emg_affine_int32, int32_t, )
