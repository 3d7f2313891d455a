/* The force level: a weighted sum of the channels' rectified sums, in Q15. */
#include "arithmetic/primitives.h"

typedef struct {
    int32_t count, shift;
    const uint16_t *indices;
    const int32_t *weights;
} emg_level_t;

EMG_KERNEL void emg_level(const emg_level_t *self, const int64_t *sums, int16_t *level_q15) {
    int64_t total = 0;
    for (int32_t i = 0; i < self->count; i++) {
        total += (int64_t)(int32_t)sums[self->indices[i]] * self->weights[i];
    }
    *level_q15 = emg_saturate16(emg_saturate32(emg_round_shift64(total, self->shift)));
}
