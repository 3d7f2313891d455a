/* The level per gesture: 0 at rest, and 1 at the decided gesture's own strong contraction. */
#include "arithmetic/primitives.h"

typedef struct {
    int32_t rest_q15;        /* the contraction level at rest */
    const int16_t *gains_q8; /* [classes]: 1 / (strong contraction - rest), or 0 for rest */
} emg_gesture_level_t;

/* decision and out are [3]: the label, then the confidence and the level in Q15. The level becomes
 * (level - rest) gains[label], saturated to 0 ... 32767, or 0 without a label. */
EMG_KERNEL void emg_gesture_level(const emg_gesture_level_t *self, const int16_t *decision,
                                  int16_t *out) {
    const int32_t gain_q8 = decision[0] < 0 ? 0 : self->gains_q8[decision[0]];
    const int32_t level_q15 = emg_round_shift((decision[2] - self->rest_q15) * gain_q8, 8);
    out[0] = decision[0];
    out[1] = decision[1];
    out[2] = (int16_t)emg_clamp(level_q15, 0, 32767);
}
