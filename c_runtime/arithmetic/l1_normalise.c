/* L1 normalisation: each value divided by the sum of all of them. */
#include "arithmetic/primitives.h"

typedef struct {
    int32_t count; /* the number of values */
    int32_t shift; /* a right shift of each value, so that the sum fits 31 bits */
    int32_t least; /* the floor of the shifted sum, so that all zeros give zeros */
} emg_l1_normalise_t;

/* x: int32 [count], not negative, in any common format.
 * out_q15: int16 [count], x / max(sum(x), least) in Q15. */
EMG_KERNEL void emg_l1_normalise(const emg_l1_normalise_t *self, const int32_t *x,
                                 int16_t *out_q15) {
    int32_t total = 0;
    for (int32_t i = 0; i < self->count; i++) {
        total += emg_round_shift(x[i], self->shift);
    }
    for (int32_t i = 0; i < self->count; i++) {
        int32_t ratio_q24 =
            emg_ratio_q24(emg_round_shift(x[i], self->shift), emg_max(total, self->least));
        out_q15[i] = emg_saturate16(emg_round_shift(ratio_q24, 9));
    }
}
