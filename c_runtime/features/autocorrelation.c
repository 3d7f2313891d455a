/* Autocorrelation of each window, r[k] = sum of x[n] x[n-k], for Burg's method.
 *
 * It also keeps the window's first and last samples, which that method needs. */
#include "arithmetic/simd.h"
#include "features/windows.h"

typedef struct {
    int32_t count;       /* the number of channels */
    int32_t order;       /* the highest lag */
    const uint8_t *rows; /* [count]: the rows of the signal (channels) to read */
} emg_autocorrelation_t;

#if EMG_DSP && !EMG_HELIUM
/* x against y at lags 0, 1 and 2, which share their loads. */
EMG_KERNEL void emg_three_lags(const int16_t *x, const int16_t *y, int32_t count, int64_t *totals) {
    int64_t near = 0, middle = 0, far = 0;
    emg_pair_t before = emg_pair(y - 2);
    for (const int16_t *end = x + (count & ~3); x != end; x += 4, y += 4) {
        emg_pair_t pair = emg_pair(x);
        far = emg_pair_mac64(far, pair, before);
        middle = emg_pair_mac64(middle, pair, emg_pair(y - 1));
        near = emg_pair_mac64(near, pair, before = emg_pair(y));
        pair = emg_pair(x + 2);
        far = emg_pair_mac64(far, pair, before);
        middle = emg_pair_mac64(middle, pair, emg_pair(y + 1));
        near = emg_pair_mac64(near, pair, before = emg_pair(y + 2));
    }
    if (count & 2) {
        far = emg_pair_mac64(far, emg_pair(x), before);
        middle = emg_pair_mac64(middle, emg_pair(x), emg_pair(y - 1));
        near = emg_pair_mac64(near, emg_pair(x), emg_pair(y));
        x += 2, y += 2;
    }
    if (count & 1) {
        near = emg_mac64(near, *x, y[0]);
        middle = emg_mac64(middle, *x, y[-1]);
        far = emg_mac64(far, *x, y[-2]);
    }
    totals[0] = near, totals[1] = middle, totals[2] = far;
}

/* Lags 0 to `order` over one block. The last three may overlap the three before. */
EMG_INLINE void emg_block_lags(const int16_t *x, int32_t count, int32_t order, int64_t *totals) {
    int32_t k = 0;
    for (; k < order && order >= 2; k += 3) {
        int32_t first = emg_min(k, order - 2);
        emg_three_lags(x, x - first, count, totals + first);
    }
    for (; k <= order; k++) {
        totals[k] = emg_dot(x, x - k, count);
    }
}
#else
EMG_INLINE void emg_block_lags(const int16_t *x, int32_t count, int32_t order, int64_t *totals) {
    for (int32_t k = 0; k <= order; k++) {
        totals[k] = emg_dot(x, x - k, count);
    }
}
#endif

/* For a window that has seen fewer than `order` samples: keeps its first samples, and subtracts
 * the products that look back past its start. */
EMG_INLINE void emg_lags_begin(int32_t order, const int16_t *x, int32_t count, int32_t age,
                               int64_t *lags, int16_t *head) {
    for (int32_t k = age + 1; k <= order; k++) {
        int32_t early = emg_min(k - age, count);
        int64_t sum = 0;
        head[age + early - 1] = x[early - 1];
        for (const int16_t *at = x, *back = x - k; at != x + early;) {
            sum = emg_mac64(sum, *at++, *back++);
        }
        lags[k] -= sum;
    }
}

/* lags: int64 [slots][count][order + 1], r[0] to r[order], exact.
 * edges: int16 [slots][count][2][order], the first samples, then the last ones in reverse.
 * totals: int64 [order + 1], scratch buffer. */
EMG_KERNEL void emg_autocorrelation(const emg_autocorrelation_t *self, const emg_windows_t *windows,
                                    const emg_block_t *block, int64_t *restrict lags,
                                    int16_t *restrict edges, int64_t *restrict totals) {
    int32_t order = self->order, count = emg_block_count(windows, block),
            size = self->count * (order + 1);
    emg_windows_open(windows, block, lags, size, size);
    for (int32_t i = 0; i < self->count; i++) {
        emg_block_lags(block->signal + self->rows[i] * windows->stride, count, order, totals);
        for (int32_t k = 0; k <= order; k++) {
            emg_windows_add(windows, lags + i * (order + 1) + k, size, totals[k]);
        }
    }
    for (int32_t s = 0; s < windows->slots; s++) {
        int32_t age = block->ages[s], young = 0 <= age && age < order;
        int32_t ending = age + count == windows->length;
        for (int32_t i = 0; (young || ending) && i < self->count; i++) {
            const int16_t *x = block->signal + self->rows[i] * windows->stride;
            int16_t *edge = edges + (s * self->count + i) * 2 * order;
            if (age == 0 && count >= order) { /* as usual; the compiler knows these sizes */
                emg_lags_begin(order, x, order, 0, lags + s * size + i * (order + 1), edge);
            } else if (young) {
                emg_lags_begin(order, x, count, age, lags + s * size + i * (order + 1), edge);
            }
            for (int32_t k = 0; ending && k < order; k++) {
                edge[order + k] = x[count - 1 - k];
            }
        }
    }
}
