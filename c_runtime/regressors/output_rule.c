/* From a regressor's predictions to its outputs: clamping, smoothing and a dead band.
 *
 * All values are in Q15 of the trained range. The smoothing is a first-order low-pass filter,
 * s += weight (x - s), which starts at the first prediction. */
#include "arithmetic/primitives.h"

#define EMG_NO_SMOOTHING (1 << 30)
#define EMG_OUTPUT_GUARD_BITS 14

typedef struct {
    int32_t count;
    const int16_t *rest_q15; /* [count]: each output's value at rest */
    int32_t min_level_q15;   /* below it, the resting values replace the predictions */
    int32_t weight_q30;      /* of the newest prediction in the low-pass filter */
    int32_t dead_band_q15;   /* an output closer than this to its resting value takes that value */
} emg_output_rule_t;

/* state is [1 + count]: whether there has been a decision, then the filters in Q29. predictions is
 * [count] and level_q15 is one value. status is NULL, or starts with a reason to give no decision
 * or 0. out is [3 + count]: 1 for a decision, the number of clamped predictions, the level, and the
 * outputs. Without a decision the first three are 0, and the outputs keep their last values. */
EMG_KERNEL void emg_output_rule(const emg_output_rule_t *self, int32_t *state,
                                const int16_t *predictions, const int16_t *level_q15,
                                const int16_t *status, int16_t *out) {
    const int32_t valid = status == NULL || *status == 0;
    const int32_t started = state[0];
    int32_t clamped = 0;
    for (int32_t i = 0; i < self->count; i++) {
        const int32_t rest = self->rest_q15[i];
        int32_t smoothed = started ? state[1 + i] : rest << EMG_OUTPUT_GUARD_BITS;
        if (valid) {
            int32_t x = emg_clamp(predictions[i], 0, INT16_MAX);
            clamped += x == 0 || x == INT16_MAX;
            x = (*level_q15 < self->min_level_q15 ? rest : x) << EMG_OUTPUT_GUARD_BITS;
            if (self->weight_q30 < EMG_NO_SMOOTHING && started) {
                x = emg_mac_high(smoothed, 4 * (x - smoothed), self->weight_q30);
            }
            state[1 + i] = smoothed = x;
        }
        const int32_t output = emg_round_shift(smoothed, EMG_OUTPUT_GUARD_BITS);
        out[3 + i] = (int16_t)(emg_abs(output - rest) < self->dead_band_q15 ? rest : output);
    }
    state[0] = started | valid;
    out[0] = (int16_t)valid;
    out[1] = (int16_t)clamped;
    out[2] = (int16_t)(valid ? *level_q15 : 0);
}
