/* An activation function of each element, by look-up in a piecewise-linear table. */
#include "arithmetic/piecewise_linear.h"

typedef struct {
    int32_t size;
    int32_t width_bits;   /* a segment of the table spans 2^width_bits inputs */
    const int32_t *table; /* [segments][2]: intercept and slope */
} emg_activation_t;

/* x and y are [size], in the formats that the table was fitted for. */
EMG_KERNEL void emg_activation(const emg_activation_t *self, const int16_t *x, int16_t *y) {
    for (const int16_t *end = x + (self->size & ~3); x != end; x += 4, y += 4) {
        y[0] = emg_piecewise_linear(self->table, self->width_bits, x[0]);
        y[1] = emg_piecewise_linear(self->table, self->width_bits, x[1]);
        y[2] = emg_piecewise_linear(self->table, self->width_bits, x[2]);
        y[3] = emg_piecewise_linear(self->table, self->width_bits, x[3]);
    }
    for (int32_t i = 0; i < (self->size & 3); i++) {
        y[i] = emg_piecewise_linear(self->table, self->width_bits, x[i]);
    }
}
