/* Autocorrelation of each window, r[k] = sum of x[n] x[n-k], for Burg's method.
 *
 * It also keeps the window's first and last samples, which that method needs. */
#include "arithmetic/simd.h"
#include "features/windows.h"

typedef struct {
    emg_entries_t entries; /* each row's place among the channels */
    int32_t count;         /* the number of channels */
    int32_t order;         /* the highest lag */
} emg_autocorrelation_t;

#if EMG_DSP && !EMG_HELIUM
typedef struct {
    emg_wide_t lags[5];
    emg_pair_t before, earlier; /* the two pairs before the next one */
} emg_five_lags_t;

/* Adds the next pair, x[0] and x[1], at lags 0 to 4. Both odd lags take the pair (x[-2], x[-3]), so
 * lag 1 runs two samples late. */
EMG_INLINE void emg_five_lags_pair(emg_five_lags_t *t, const int16_t **x) {
    emg_pair_t now = emg_aligned_pair(*x);
    *x += 2;
    emg_wide_mac(&t->lags[0], now, now);
    emg_wide_mac(&t->lags[2], now, t->before);
    emg_wide_mac(&t->lags[4], now, t->earlier);
    emg_pair_t odd = emg_pair_mix(t->before, t->earlier);
    emg_wide_mac_crossed(&t->lags[1], t->before, odd);
    emg_wide_mac_crossed(&t->lags[3], now, odd);
    t->earlier = t->before, t->before = now;
}

/* Lags 0 to 4 with every sum in registers, for x at a multiple of four bytes. An odd last sample is
 * left out. */
EMG_KERNEL void emg_five_lags(const emg_windows_t *windows, const int16_t *x, int32_t count,
                              int64_t *totals) {
    int32_t rest = emg_after_runs(windows, count), run = emg_run_length(windows), k = 0;
    int64_t late = emg_pair_mac64(0, emg_pair(x - 2), emg_pair(x - 3));
    emg_five_lags_t t = {
        {{0, 0}, {0, 0}, {0, 0}, {0, 0}, {0, 0}}, emg_pair(x - 2), emg_pair(x - 4)};
    t.lags[1].low = (uint32_t)-late, t.lags[1].high = (uint32_t)(-late >> 32);
    /* In memory, since all 14 registers are taken. */
    const int16_t *volatile end = x + count - rest;
    for (int32_t more = windows->unit > 1 || x != end; more; more = x != end) {
        EMG_UNROLLED
        for (int32_t n = 0; n < run; n += 2) {
            emg_five_lags_pair(&t, &x);
        }
    }
    if (rest > 1) {
        for (end = x + (rest & ~1); x != end;) {
            emg_five_lags_pair(&t, &x);
        }
    }
    emg_wide_mac(&t.lags[1], t.before, emg_pair(x - 3));
    EMG_REPEAT_4(totals[k] = emg_wide_value(t.lags[k]), k++);
    totals[4] = emg_wide_value(t.lags[4]);
}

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
EMG_INLINE void emg_block_lags(const emg_windows_t *windows, const int16_t *x, int32_t count,
                               int32_t order, int64_t *totals) {
    int32_t k = 0;
    if (order >= 4) {
        emg_five_lags(windows, x, count, totals);
        for (; (count & 1) != 0 && k <= 4; k++) {
            totals[k] = emg_mac64(totals[k], x[count - 1], x[count - 1 - k]);
        }
        k = 5;
    }
    for (; k < order && order >= 2; k += 3) {
        int32_t first = emg_min(k, order - 2);
        emg_three_lags(x, x - first, count, totals + first);
    }
    for (; k <= order; k++) {
        totals[k] = emg_dot(x, x - k, count);
    }
}
#else
/* x against y at lags 0 and 1, which share their loads. Needs count > 0. */
#if EMG_THUMB1 && !defined(__OPTIMIZE_SIZE__) /* for size, gcc gives up the high registers */
/* Each product overwrites the factor that is not needed again. */
EMG_KERNEL void emg_two_lags(const int16_t *x, const int16_t *y, int32_t count, int64_t *totals) {
    uint32_t near = 0, far = 0;
    int32_t near_tops = 0, far_tops = 0, at = -2 * count, now, before = y[-1];
    /* clang-format off */
    __asm__(".syntax unified\n"
            "1: ldrsh %[now], [%[x], %[at]]\n"
            EMG_SPLIT_MAC("before", "now", "far", "far_tops")
            "ldrsh %[before], [%[y], %[at]]\n"
            EMG_SPLIT_MAC("now", "before", "near", "near_tops")
            "adds %[at], #2\n bne 1b"
            : [near] "+h"(near), [far] "+h"(far), [near_tops] "+r"(near_tops),
              [far_tops] "+r"(far_tops), [at] "+&l"(at), [now] "=&l"(now), [before] "+&l"(before)
            : [x] "l"(x + count), [y] "l"(y + count)
            : "cc", "memory");
    /* clang-format on */
    totals[0] = emg_split_sum(near, near_tops), totals[1] = emg_split_sum(far, far_tops);
}
#elif EMG_THUMB2 && !EMG_HELIUM
EMG_KERNEL void emg_two_lags(const int16_t *x, const int16_t *y, int32_t count, int64_t *totals) {
    int64_t near = 0, far = 0;
    int32_t before = y[-1];
    for (const int16_t *end = x + (count & ~3); x != end;) {
        EMG_REPEAT_4(far = emg_mac64(far, *x, before), near = emg_mac64(near, *x++, before = *y++));
    }
    for (const int16_t *end = x + (count & 3); x != end;) {
        far = emg_mac64(far, *x, before), near = emg_mac64(near, *x++, before = *y++);
    }
    totals[0] = near, totals[1] = far;
}
#else
EMG_INLINE void emg_two_lags(const int16_t *x, const int16_t *y, int32_t count, int64_t *totals) {
    totals[0] = emg_dot(x, y, count), totals[1] = emg_dot(x, y - 1, count);
}
#endif

EMG_INLINE void emg_block_lags(const emg_windows_t *windows, const int16_t *x, int32_t count,
                               int32_t order, int64_t *totals) {
    (void)windows;
    if (order % 2 == 0) {
        totals[0] = emg_dot(x, x, count);
    }
    for (int32_t k = 1 - order % 2; k < order; k += 2) {
        emg_two_lags(x, x - k, count, totals + k);
    }
}
#endif

/* The products at lag k that look back past x[0], among the first `count` samples. */
EMG_INLINE int64_t emg_early_products(const int16_t *x, int32_t k, int32_t count) {
    if (!EMG_THUMB2 && k > 4) {
        return emg_dot(x, x - k, count);
    }
    int64_t sum = 0;
    EMG_UNROLLED
    for (int32_t n = 0; n < (count & ~1); n += 2) {
        sum = emg_pair_mac64(sum, emg_pair(x + n), emg_pair(x + n - k));
    }
    return count & 1 ? emg_mac64(sum, x[count - 1], x[count - 1 - k]) : sum;
}

/* Starts a window with a block of at least `order` samples, as is usual. */
EMG_INLINE void emg_lags_open(int32_t order, const int16_t *x, const int64_t *totals, int64_t *lags,
                              int16_t *head) {
    lags[0] = totals[0];
    EMG_UNROLLED
    for (int32_t k = 1; k <= order; k++) {
        lags[k] = totals[k] - emg_early_products(x, k, k);
        emg_scheduling_fence();
    }
    emg_windows_keep(head, x, order);
}

/* The same for any block of a window that has seen fewer than `order` samples. */
EMG_INLINE void emg_lags_begin(int32_t order, const int16_t *x, int32_t count, int32_t age,
                               const int64_t *totals, int64_t *lags, int16_t *head) {
    for (int32_t k = 0; k <= order; k++) {
        int64_t sum = age == 0 ? totals[k] : lags[k];
        for (int32_t n = 0; n < emg_min(k - age, count); n++) {
            sum = emg_mac64(sum, -x[n], x[n - k]);
            head[age + n] = x[n];
        }
        lags[k] = sum;
    }
}

/* For one row, x.
 * lags: int64 [slots][count][order + 1], r[0] to r[order], exact.
 * edges: int16 [slots][count][2][order], the first samples, then the last ones in reverse.
 * totals: int64 [order + 1], scratch buffer. */
EMG_INLINE void emg_autocorrelation(const emg_autocorrelation_t *self, const emg_windows_t *windows,
                                    const emg_block_t *block, uint8_t row, const int16_t *x,
                                    int64_t *lags, int16_t *edges, int64_t *totals) {
    int32_t i = emg_entry(&self->entries, windows, row), order = self->order;
    if (i < 0) {
        return;
    }
    int32_t count = emg_block_count(windows, block), opening = block->opening;
    int32_t size = self->count * (order + 1), edge_size = self->count * 2 * order;
    lags += i * (order + 1), edges += i * 2 * order;
    emg_block_lags(windows, x, count, order, totals);
    for (int32_t s = 0; s < windows->slots; s++) {
        int64_t *slot = lags + s * size;
        if (s == opening) {
            continue;
        }
        EMG_UNROLLED
        for (int32_t k = 0; k <= order; k++) {
            emg_add_to(slot + k, totals[k]);
        }
    }
    if (opening >= 0 && (windows->unit >= order || count >= order)) {
        emg_lags_open(order, x, totals, lags + opening * size, edges + opening * edge_size);
    } else if (windows->unit < order && block->youngest < order) {
        for (int32_t s = 0; s < windows->slots; s++) {
            int32_t age = block->ages[s];
            if (0 <= age && age < order) {
                emg_lags_begin(order, x, count, age, totals, lags + s * size,
                               edges + s * edge_size);
            }
        }
    }
    if (block->ending >= 0) {
        int16_t *tail = edges + block->ending * edge_size + order;
        EMG_UNROLLED
        for (int32_t k = 0; k < order; k++) {
            tail[k] = x[count - 1 - k];
        }
    }
}
