/* From class probabilities to a label: rest detection, rejection and majority vote.
 *
 * Below a contraction level, the label is rest or there is no decision. That threshold and the
 * rejection (suspension) by entropy follow Tsuji, Bu, Murakami and Kaneko (2001). */
#include "arithmetic/log2.h"

#define EMG_NO_DECISION (-1)

typedef struct {
    int32_t classes;
    int32_t votes; /* the number of decisions in the majority vote */
    int32_t rest;  /* the label while the level is below min_level_q15 */
    int32_t min_level_q15, min_confidence_q15;
    int32_t max_entropy_q16; /* in bits; negative for no limit */
} emg_decision_t;

/* The Shannon entropy in bits. */
EMG_INLINE int32_t emg_entropy_q16(const int16_t *probabilities_q15, int32_t classes) {
    int32_t entropy = 0;
    for (int32_t c = 0; c < classes; c++) {
        int32_t p = probabilities_q15[c];
        int32_t surprise_q16 = (15 << 16) - emg_log2_q16((uint64_t)emg_max(p, 1));
        entropy += emg_mul_high(p * 65536, 2 * surprise_q16);
    }
    return entropy;
}

/* The majority of the last `votes` labels. A tie goes to the newest label. history[votes] holds
 * label + 2, newest first, so that 0 marks an entry that is not filled yet. */
EMG_INLINE int32_t emg_vote(int16_t *history, int32_t votes, int32_t label) {
    for (int32_t i = votes - 1; i > 0; i--) {
        history[i] = history[i - 1];
    }
    history[0] = (int16_t)(label + 2);
    int32_t most = 0;
    for (int32_t i = 0; i < votes && history[i] != 0; i++) {
        int32_t count = 0;
        for (int32_t j = i; j < votes; j++) {
            count += history[j] == history[i];
        }
        if (count > most) {
            most = count;
            label = history[i] - 2;
        }
    }
    return label;
}

/* history is the state, [votes]. probabilities_q15 is [classes] and level_q15 is one value. status
 * is NULL, or starts with a reason to give no decision or 0. out is [3]: the label, then the
 * confidence and the level in Q15. */
EMG_KERNEL void emg_decision(const emg_decision_t *self, int16_t *history,
                             const int16_t *probabilities_q15, const int16_t *level_q15,
                             const int16_t *status, int16_t *out) {
    const int32_t rejected = status != NULL && *status != 0;
    /* Argmax: rank is 256 times the highest probability, plus the number of classes after it. */
    int32_t rank = -1;
    EMG_UNROLLED
    for (int32_t c = 0; c < self->classes; c++) {
        rank = emg_max(rank + 1, (uint16_t)probabilities_q15[c] * 256);
    }
    int32_t best = self->classes - 1 - (rank & 255);
    int32_t label = best;
    if (*level_q15 < self->min_level_q15) {
        label = self->rest;
    } else if (probabilities_q15[best] < self->min_confidence_q15 ||
               (self->max_entropy_q16 >= 0 &&
                emg_entropy_q16(probabilities_q15, self->classes) > self->max_entropy_q16)) {
        label = EMG_NO_DECISION;
    }
    if (self->votes > 1) {
        label = emg_vote(history, self->votes, rejected ? EMG_NO_DECISION : label);
    }
    if (rejected) {
        out[0] = EMG_NO_DECISION;
        out[1] = out[2] = 0;
        return;
    }
    out[0] = (int16_t)label;
    out[1] = probabilities_q15[label == EMG_NO_DECISION ? best : label];
    out[2] = *level_q15;
}
