/* A dense (fully connected) layer of many inputs: a matrix-vector product with 64-bit sums. */
#include "arithmetic/simd.h"

typedef struct {
    int32_t rows, columns;
    const int16_t *weights; /* [rows][columns] */
    const int32_t *bias;    /* [rows], in the format of the result */
    const uint8_t *shifts;  /* [rows]: the right shift that requantises each accumulator */
} emg_wide_affine_t;

/* out = weights x / 2^shifts + bias, rounded. x is [columns] and out is [rows]. */
#define EMG_WIDE_AFFINE(name, type, saturate)                                                      \
    EMG_KERNEL void name(const emg_wide_affine_t *self, const int16_t *x, type *out) {             \
        for (int32_t i = 0; i < self->rows; i++) {                                                 \
            int64_t sum = emg_dot(self->weights + i * self->columns, x, self->columns);            \
            out[i] = saturate((int32_t)emg_round_shift64(sum, self->shifts[i]) + self->bias[i]);   \
        }                                                                                          \
    }

EMG_WIDE_AFFINE(emg_wide_affine_int16, int16_t, emg_saturate16)
EMG_WIDE_AFFINE(emg_wide_affine_int32, int32_t, )
