/* One tabulated function of each element. */
#include "arithmetic/piecewise_linear.h"

typedef struct {
    int32_t size, width_bits;
    const int32_t *pieces;
} emg_activation_t;

EMG_KERNEL void emg_activation(const emg_activation_t *self, const int16_t *x, int16_t *y) {
    for (const int16_t *end = x + (self->size & ~3); x != end; x += 4, y += 4) {
        y[0] = emg_piecewise_linear(self->pieces, self->width_bits, x[0]);
        y[1] = emg_piecewise_linear(self->pieces, self->width_bits, x[1]);
        y[2] = emg_piecewise_linear(self->pieces, self->width_bits, x[2]);
        y[3] = emg_piecewise_linear(self->pieces, self->width_bits, x[3]);
    }
    for (int32_t i = 0; i < (self->size & 3); i++) {
        y[i] = emg_piecewise_linear(self->pieces, self->width_bits, x[i]);
    }
}
