/* log2(sum + padding) in Q16. Mirror and proof: emgedge/fixed/logs.py. */
#include "emg_log.h"

typedef struct {
    int32_t count;
    const uint16_t *picks;
    const int32_t *padding;
} emg_logs_t;

EMG_KERNEL void emg_logs(const emg_logs_t *self, const int64_t *sums, int32_t *logs_q16) {
    for (int32_t i = 0; i < self->count; i++) {
        logs_q16[i] = emg_log2_q16((uint64_t)(sums[self->picks[i]] + self->padding[i]));
    }
}
