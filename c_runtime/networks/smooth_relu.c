/* A function that is max(x, 0) but for a bend near 0, which a table holds magnified. */
#include "arithmetic/piecewise_linear.h"

typedef struct {
    int32_t size, zoom, width_bits;
    const int32_t *pieces;
} emg_smooth_relu_t;

EMG_KERNEL void emg_smooth_relu(const emg_smooth_relu_t *self, const int16_t *x, int16_t *y) {
    for (int32_t i = 0; i < self->size; i++) {
        int32_t magnified = emg_saturate16(x[i] * self->zoom);
        int32_t bend = emg_piecewise_linear(self->pieces, self->width_bits, magnified);
        y[i] = emg_saturate16(emg_max(x[i], 0) + bend);
    }
}
