/* Normalised cross-correlation at lag 0 between pairs of channels, from their Gram matrix.
 *
 * For a pair (a, b) it is sum / sqrt((energy[a] + 1) (energy[b] + 1)). */
#include "arithmetic/log2.h"

typedef struct {
    int32_t lines;        /* the number of channels */
    int32_t count;        /* the number of pairs */
    const uint8_t *pairs; /* [count][2]: the two channels of each pair */
} emg_correlation_t;

/* sums: int64 [lines + count], each channel's energy, then each pair's sum of products.
 * out_q14: int16 [count], in Q14, within 3 LSB.
 * work: int32 [2][lines], scratch buffer. */
EMG_KERNEL void emg_correlation(const emg_correlation_t *self, const int64_t *sums,
                                int16_t *out_q14, int32_t *work) {
    /* 1 / root(energy + 1) is gain_q15 / 2^shift. */
    int32_t *gains_q15 = work, *shifts = work + self->lines;
    for (int32_t i = 0; i < self->lines; i++) {
        int32_t root_q16 = emg_round_shift(emg_log2_q16((uint64_t)(*sums++ + 1)), 1);
        gains_q15[i] = emg_exp2((15 << 16) - (root_q16 & 0xFFFF));
        shifts[i] = root_q16 >> 16;
    }
    for (int32_t i = 0; i < self->count; i++) {
        int32_t a = self->pairs[2 * i], b = self->pairs[2 * i + 1];
        int64_t scaled_q16 = emg_round_shift64(sums[i] * (1 << 17), shifts[a] + shifts[b] + 1);
        int32_t value = emg_mul_high(emg_saturate32(scaled_q16), gains_q15[a] * gains_q15[b]);
        out_q14[i] = (int16_t)emg_clamp(value, -(1 << 14), 1 << 14);
    }
}
