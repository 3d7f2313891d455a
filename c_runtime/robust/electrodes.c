/* Replacing the features of failed electrodes by their regressions on the other features.
 *
 * Several failed channels start from their means, and take block Gauss-Seidel sweeps. For one
 * channel, one sweep is exact. */
#include "arithmetic/simd.h"

#define EMG_ELECTRODES_SWEEPS 3

typedef struct {
    int32_t channels, size;  /* size is the number of features */
    int32_t tolerated;       /* with more channels missing, the features stay as they are */
    const uint16_t *starts;  /* [channels + 1]: where each channel's regressions begin */
    const uint16_t *targets; /* [regressions]: the feature that each gives */
    const int16_t *weights;  /* [regressions][size], with 0 for the channel's own features */
    const uint8_t *shifts;   /* [regressions] */
    const int32_t *bias;     /* [regressions], in output LSB */
    const int16_t *means;    /* [size] */
} emg_electrodes_t;

/* x and out are [size]. missing is [channels], and not 0 for a channel to replace. */
EMG_KERNEL void emg_electrodes(const emg_electrodes_t *self, const int16_t *x,
                               const int16_t *missing, int16_t *out) {
    int32_t count = 0;
    for (int32_t i = 0; i < self->size; i++) {
        out[i] = x[i];
    }
    for (int32_t c = 0; c < self->channels; c++) {
        count += missing[c] != 0;
    }
    if (count == 0 || count > self->tolerated) {
        return;
    }
    for (int32_t c = 0; c < self->channels; c++) {
        for (int32_t r = self->starts[c]; missing[c] != 0 && r < self->starts[c + 1]; r++) {
            out[self->targets[r]] = self->means[self->targets[r]];
        }
    }
    for (int32_t sweep = 0; sweep < (count > 1 ? EMG_ELECTRODES_SWEEPS : 1); sweep++) {
        for (int32_t c = 0; c < self->channels; c++) {
            for (int32_t r = self->starts[c]; missing[c] != 0 && r < self->starts[c + 1]; r++) {
                int64_t sum = emg_dot(self->weights + r * self->size, out, self->size);
                int64_t value = emg_round_shift64(sum, self->shifts[r]) + self->bias[r];
                out[self->targets[r]] = emg_saturate16(emg_saturate32(value));
            }
        }
    }
}
