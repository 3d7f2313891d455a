/* A dense (fully connected) layer: a matrix-vector product plus a bias, with 32-bit sums. */
#include "arithmetic/tiled_weights.h"

/* The weights and the bias are padded with zeros to a multiple of four rows. */
typedef struct {
    int32_t rows, columns;
    const int16_t *weights; /* [padded rows * columns], tiled */
    const int32_t *bias;    /* [padded rows]: accumulator format, with the rounding offset */
    const uint8_t *shifts;  /* [rows]: the right shift that requantises each accumulator */
} emg_affine_t;

/* The sums of the four rows whose weights start at w. */
EMG_INLINE emg_row_sums_t emg_affine_rows(const int16_t *w, const int32_t *bias, const int16_t *x,
                                          int32_t columns) {
    emg_row_sums_t sums = {bias[0], bias[1], bias[2], bias[3]};
#if EMG_HELIUM /* a tile is so short that a loop around it would add a fifth */
    EMG_UNROLLED
    for (int32_t tiles = columns >> 3; tiles > 0; tiles--) {
        sums = emg_add_tile(sums, &w, &x);
    }
#else
    for (const int16_t *end = w + 4 * (columns & ~7); w != end;) {
        sums = emg_add_tile(sums, &w, &x);
    }
#endif
    return emg_add_remainder(sums, w, x, columns & 7);
}

/* out = (weights x + bias) >> shifts. x is [columns], aligned to 4 bytes, and out is [rows]. */
#define EMG_AFFINE(name, type, saturate)                                                           \
    EMG_KERNEL void name(const emg_affine_t *self, const int16_t *x, type *restrict out) {         \
        const int16_t *w = self->weights;                                                          \
        const int32_t *bias = self->bias;                                                          \
        const uint8_t *shifts = self->shifts;                                                      \
        for (int32_t left = self->rows;; left -= 4, bias += 4, shifts += 4, out += 4) {            \
            emg_row_sums_t sums = emg_affine_rows(w, bias, x, self->columns);                      \
            w += 4 * self->columns;                                                                \
            if (left <= 4) {                                                                       \
                int32_t last[4] = {sums.a, sums.b, sums.c, sums.d};                                \
                while (left-- > 0) {                                                               \
                    out[left] = saturate(last[left] >> shifts[left]);                              \
                }                                                                                  \
                return;                                                                            \
            }                                                                                      \
            out[0] = saturate(sums.a >> shifts[0]), out[1] = saturate(sums.b >> shifts[1]);        \
            out[2] = saturate(sums.c >> shifts[2]), out[3] = saturate(sums.d >> shifts[3]);        \
        }                                                                                          \
    }

EMG_AFFINE(emg_affine_int16, int16_t, emg_saturate16)
EMG_AFFINE(emg_affine_int32, int32_t, )
