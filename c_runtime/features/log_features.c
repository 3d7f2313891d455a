/* log2(sum + padding) in Q16. */
#include "arithmetic/log2.h"

typedef struct {
    int32_t count;
    const uint16_t *indices;
    const int32_t *padding;
} emg_log_features_t;

EMG_KERNEL void emg_log_features(const emg_log_features_t *self, const int64_t *sums,
                                 int32_t *logs_q16) {
    for (int32_t i = 0; i < self->count; i++) {
        logs_q16[i] = emg_log2_q16((uint64_t)(sums[self->indices[i]] + self->padding[i]));
    }
}
