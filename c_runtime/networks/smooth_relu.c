/* Smooth variants of ReLU (ELU, GELU, Mish, softplus, swish) for inputs of a wide range.
 *
 * Each is max(x, 0) plus a correction that varies only near 0. A piecewise-linear table holds
 * the correction alone, and x is amplified before the look-up so that all segments lie near 0. */
#include "arithmetic/piecewise_linear.h"

typedef struct {
    int32_t size;
    int32_t gain;         /* 1 to 32767: multiplies x before the look-up */
    int32_t width_bits;   /* a segment of the table spans 2^width_bits inputs */
    const int32_t *table; /* [segments][2]: intercept and slope, in the format of y */
} emg_smooth_relu_t;

/* y = max(x, 0) + table(gain x), saturated. x and y are [size]. */
EMG_KERNEL void emg_smooth_relu(const emg_smooth_relu_t *self, const int16_t *x, int16_t *y) {
    for (int32_t i = 0; i < self->size; i++) {
        int32_t amplified = emg_saturate16(x[i] * self->gain);
        int32_t correction = emg_piecewise_linear(self->table, self->width_bits, amplified);
        y[i] = emg_saturate16(emg_max(x[i], 0) + correction);
    }
}
