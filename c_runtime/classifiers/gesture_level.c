/* The level per gesture: 0 at rest, and 1 at the decided gesture's own strong contraction.
 *
 * Each gesture weights the channels' MAV in its own way, after Scheme and others (2014). */
#include "arithmetic/primitives.h"

typedef struct {
    int32_t count;              /* the number of channels */
    int32_t shift;              /* the fraction bits of the weights */
    const uint16_t *indices;    /* [count]: where each channel's sum of |x| lies in `sums` */
    const int32_t *weights;     /* [classes][count]: from 0 to 2^23 */
    const int32_t *offsets_q15; /* [classes]: what the weights give at rest */
} emg_gesture_level_t;

/* decision and out are [3]: the label, then the confidence and the level in Q15. sums are the
 * window sums. The level becomes sums[indices] . weights[label] / 2^shift - offsets[label],
 * saturated to 0 ... 32767, or 0 without a label. */
EMG_KERNEL void emg_gesture_level(const emg_gesture_level_t *self, const int16_t *decision,
                                  const int64_t *sums, int16_t *out) {
    const int32_t label = decision[0], row = label < 0 ? 0 : label;
    const int32_t *weights = self->weights + row * self->count;
    int64_t total = 0;
    for (int32_t i = 0; i < self->count; i++) {
        total += (int64_t)(int32_t)sums[self->indices[i]] * weights[i];
    }
    total = emg_round_shift64(total, self->shift) - self->offsets_q15[row];
    const int32_t level_q15 = emg_clamp(emg_saturate32(total), 0, 32767);
    out[0] = decision[0];
    out[1] = decision[1];
    out[2] = (int16_t)(label < 0 ? 0 : level_q15);
}
