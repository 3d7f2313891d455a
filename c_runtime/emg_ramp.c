/* A function that is max(x, 0) but for a bend near 0, which a table holds magnified.
 * Mirror and proof: emgedge/fixed/ramp.py. */
#include "emg_pieces.h"

typedef struct {
    int32_t size, zoom, width_bits;
    const int32_t *pieces;
} emg_ramp_t;

EMG_KERNEL void emg_ramp(const emg_ramp_t *self, const int16_t *x, int16_t *y) {
    for (int32_t i = 0; i < self->size; i++) {
        int32_t magnified = emg_saturate16(x[i] * self->zoom);
        int32_t bend = emg_on_pieces(self->pieces, self->width_bits, magnified);
        y[i] = emg_saturate16(emg_max(x[i], 0) + bend);
    }
}
