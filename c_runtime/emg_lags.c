/* Sums of x[n] x[n-k] over each open window, and the window's first and last samples.
 * Mirror and proof: emgedge/fixed/lags.py. */
#include "emg_pair.h"
#include "emg_windows.h"

typedef struct {
    int32_t count, order;
    const uint8_t *rows;
} emg_lags_t;

/* Lags 0 and 1 of x against y in one pass, which loads x once for both. */
EMG_KERNEL void emg_two_lags(const int16_t *x, const int16_t *y, int32_t count, int64_t *totals) {
    int64_t near = 0, far = 0;
    for (const int16_t *end = x + (count & ~3); x != end; x += 4, y += 4) {
        emg_pair_t pair = emg_pair(x);
        near = emg_pair_mac64(near, pair, emg_pair(y));
        far = emg_pair_mac64(far, pair, emg_pair(y - 1));
        pair = emg_pair(x + 2);
        near = emg_pair_mac64(near, pair, emg_pair(y + 2));
        far = emg_pair_mac64(far, pair, emg_pair(y + 1));
    }
    for (int32_t n = 0; n < (count & 3); n++) {
        near += x[n] * y[n];
        far += x[n] * y[n - 1];
    }
    totals[0] = near;
    totals[1] = far;
}

/* For a window younger than the order: keeps its first samples, and takes back the products that
 * look past its start. */
EMG_INLINE void emg_lags_open(int32_t order, const int16_t *x, int32_t count, int32_t age,
                              int64_t *lags, int16_t *head) {
    for (int32_t n = 0; n < count && age + n < order; n++) {
        head[age + n] = x[n];
        for (int32_t k = age + n + 1; k <= order; k++) {
            lags[k] -= x[n] * x[n - k];
        }
    }
}

/* lags is [slots][count][order + 1]. edges is [slots][count][2][order]: the first samples, then
 * the last ones backwards. */
EMG_KERNEL void emg_lags(const emg_lags_t *self, const emg_windows_t *windows,
                         const emg_block_t *block, int64_t *lags, int16_t *edges, int64_t *totals) {
    int32_t order = self->order, count = block->count;
    for (int32_t i = 0; i < self->count; i++) {
        const int16_t *x = block->signal + self->rows[i] * windows->stride;
        for (int32_t k = 0; k < order; k += 2) {
            emg_two_lags(x, x - k, count, totals + k);
        }
        if (order % 2 == 0) {
            totals[order] = emg_dot(x, x - order, count);
        }
        for (int32_t s = 0; s < windows->slots; s++) {
            int32_t age = block->ages[s], at = s * self->count + i;
            int64_t *sums = lags + at * (order + 1);
            int16_t *edge = edges + at * 2 * order;
            if (age < 0) {
                continue;
            }
            for (int32_t k = 0; k <= order; k++) {
                sums[k] = age == 0 ? totals[k] : sums[k] + totals[k];
            }
            if (age < order) {
                emg_lags_open(order, x, count, age, sums, edge);
            }
            for (int32_t k = 0; k < order && age + count == windows->length; k++) {
                edge[order + k] = x[count - 1 - k];
            }
        }
    }
}
