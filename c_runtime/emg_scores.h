/* What the kernels that compare scores share. */
#ifndef EMG_SCORES_H
#define EMG_SCORES_H

#include "emg_arith.h"

EMG_INLINE int32_t emg_highest(const int32_t *scores, int32_t count) {
    int32_t best = scores[0];
    for (int32_t i = 1; i < count; i++) {
        best = emg_max(best, scores[i]);
    }
    return best;
}

#endif
