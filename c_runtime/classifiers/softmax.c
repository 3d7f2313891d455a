/* Softmax and log-sum-exp of scores that are base-2 logarithms. */
#include "arithmetic/log2.h"

typedef struct {
    int32_t groups, size; /* groups is for log-sum-exp only */
    int32_t fraction;     /* the fraction bits of a score, at most 15 */
} emg_softmax_t;

/* 2^(score - best) in Q16. */
EMG_INLINE int32_t emg_weight_q16(int32_t score, int32_t best, int32_t fraction) {
    uint32_t gap = (uint32_t)best - (uint32_t)score;
    if (gap > 17u << fraction) {
        return 0;
    }
    emg_scheduling_fence(); /* Most weights are 0, so nothing of the rest is worth starting early.
                             */
    return emg_exp2((16 << 16) - (int32_t)(gap << (16 - fraction)));
}

/* scores and probabilities_q15 are [size]. weights is a scratch buffer of [size]. */
EMG_KERNEL void emg_softmax(const emg_softmax_t *self, const int32_t *scores,
                            int16_t *probabilities_q15, int32_t *weights) {
    int32_t best = emg_highest(scores, self->size);
    uint32_t total = 0;
    for (int32_t i = 0; i < self->size; i++) {
        weights[i] = emg_weight_q16(scores[i], best, self->fraction);
        total += (uint32_t)weights[i];
    }
    for (int32_t i = 0; i < self->size; i++) {
        uint32_t quotient = (((uint32_t)weights[i] << 15) + total / 2) / total;
        probabilities_q15[i] = emg_saturate16((int32_t)quotient);
    }
}

/* log2 of the sum of 2^score, in the format of the scores. */
EMG_SHARED int32_t emg_log_sum(const int32_t *scores, int32_t count, int32_t fraction) {
    int32_t best = emg_highest(scores, count), total = 0;
    for (int32_t i = 0; i < count; i++) {
        total += emg_weight_q16(scores[i], best, fraction);
    }
    return best + emg_round_shift(emg_log2_q16((uint64_t)total) - (16 << 16), 16 - fraction);
}

/* scores is [groups][size] and out is [groups], in the same format. */
EMG_KERNEL void emg_log_sum_exp(const emg_softmax_t *self, const int32_t *scores, int32_t *out) {
    for (int32_t g = 0; g < self->groups; g++) {
        out[g] = emg_log_sum(scores + g * self->size, self->size, self->fraction);
    }
}
