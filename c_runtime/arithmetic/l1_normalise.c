/* Each value as a share of their sum, in Q15. */
#include "arithmetic/primitives.h"

typedef struct {
    int32_t count;
    int32_t shift; /* taken off each value, so that the sum fits */
    int32_t least; /* that the sum is taken to be */
} emg_l1_normalise_t;

EMG_KERNEL void emg_l1_normalise(const emg_l1_normalise_t *self, const int32_t *x,
                                 int16_t *l1_normalised_q15) {
    int32_t total = 0;
    for (int32_t i = 0; i < self->count; i++) {
        total += emg_round_shift(x[i], self->shift);
    }
    for (int32_t i = 0; i < self->count; i++) {
        int32_t share_q24 =
            emg_ratio_q24(emg_round_shift(x[i], self->shift), emg_max(total, self->least));
        l1_normalised_q15[i] = emg_saturate16(emg_round_shift(share_q24, 9));
    }
}
