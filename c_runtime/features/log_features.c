/* Logarithms of window sums, for features such as log-MAV and log-WL. */
#include "arithmetic/log2.h"

typedef struct {
    int32_t count;           /* the number of logarithms */
    const uint16_t *indices; /* [count]: which sums to read */
    const int32_t *padding;  /* [count]: added to each sum, so that silence has a logarithm */
} emg_log_features_t;

/* sums: int64, the window sums.
 * logs_q16: int32 [count], log2(sums[indices] + padding) in Q16. */
EMG_KERNEL void emg_log_features(const emg_log_features_t *self, const int64_t *sums,
                                 int32_t *logs_q16) {
    for (int32_t i = 0; i < self->count; i++) {
        logs_q16[i] = emg_log2_q16((uint64_t)(sums[self->indices[i]] + self->padding[i]));
    }
}
