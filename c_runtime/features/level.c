/* Contraction level: the mean over channels of MAV divided by its reference level.
 *
 * The reference level plays the part of MVC. After Tsuji, Bu, Murakami and Kaneko (2001). */
#include "arithmetic/primitives.h"

typedef struct {
    int32_t count;           /* the number of channels */
    int32_t shift;           /* the fraction bits of the weights */
    const uint16_t *indices; /* [count]: where each channel's sum of |x| lies in `sums` */
    const int32_t *weights;  /* [count]: from 0 to 2^23 */
} emg_level_t;

/* sums: int64, the window sums.
 * level_q15: int16 [1], sums[indices] . weights / 2^shift in Q15, saturated. */
EMG_KERNEL void emg_level(const emg_level_t *self, const int64_t *sums, int16_t *level_q15) {
    int64_t total = 0;
    for (int32_t i = 0; i < self->count; i++) {
        total += (int64_t)(int32_t)sums[self->indices[i]] * self->weights[i];
    }
    *level_q15 = emg_saturate16(emg_saturate32(emg_round_shift64(total, self->shift)));
}
