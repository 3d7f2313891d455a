/* A matrix by a long vector, plus a bias, with 64-bit accumulators. */
#include "arithmetic/simd.h"

typedef struct {
    int32_t rows, columns;
    const int16_t *weights;
    const int32_t *bias; /* in the format of the result */
    const uint8_t *shifts;
} emg_wide_affine_t;

#define EMG_WIDE_AFFINE(name, type, narrow)                                                        \
    EMG_KERNEL void name(const emg_wide_affine_t *self, const int16_t *x, type *out) {             \
        for (int32_t i = 0; i < self->rows; i++) {                                                 \
            int64_t sum = emg_dot(self->weights + i * self->columns, x, self->columns);            \
            out[i] = narrow((int32_t)emg_round_shift64(sum, self->shifts[i]) + self->bias[i]);     \
        }                                                                                          \
    }

EMG_WIDE_AFFINE(emg_wide_affine_int16, int16_t, emg_saturate16)
EMG_WIDE_AFFINE(emg_wide_affine_int32, int32_t, )
