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
/* clang-format off */
/* Loads the pair `now`, x[n] and x[n+1], and adds its products to the five sums. Both odd lags take
 * the pair (x[n-2], x[n-3]), which replaces `earlier`; so lag 1 runs two samples late. */
#define EMG_FIVE_LAGS_PAIR(earlier, before, now)                                                   \
    "ldr " now ", [r0], #4\n"                                                                      \
    "smlald r1, r2, " now ", " now "\n"                                                            \
    "smlald r5, r6, " now ", " before "\n"                                                         \
    "smlald r10, r11, " now ", " earlier "\n"                                                      \
    "pkhbt " earlier ", " before ", " earlier "\n"                                                 \
    "smlaldx r3, r4, " before ", " earlier "\n"                                                    \
    "smlaldx r8, r9, " now ", " earlier "\n"

/* Lags 0 to 4, for x at a multiple of four bytes and an even count. This is assembly because it
 * takes all 14 registers: x in r0, the sums in r1 to r6 and r8 to r11, and three pairs. It saves r7
 * itself, which may be the frame pointer. */
EMG_KERNEL void emg_five_lags(const int16_t *x, int32_t count, int64_t *totals) {
    static const int64_t at_first[5] = {0, -1, 0, 0, 0};
    register const int16_t *next __asm__("r0") = x;
    register uintptr_t last_twelve __asm__("r1") = (uintptr_t)(x + count) - 12 * sizeof *x;
    register const int16_t *end __asm__("r2") = x + count;
    register int64_t *out __asm__("r3") = totals;
    register const int64_t *start __asm__("r4") = at_first;
    __asm__ volatile(
        "push {r1, r2, r3, r7}\n"
        "ldm r4, {r1-r6, r8-r11}\n"
        "ldrd r7, r12, [r0, #-8]\n"
        /* Lag 1 starts at minus the two products that lie before x: -p = ~(p - 1). */
        "ldr lr, [r0, #-6]\n smlald r3, r4, r12, lr\n mvns r3, r3\n mvns r4, r4\n"
        "b 2f\n"
        "1:\n" /* twelve samples at a time */
        EMG_FIVE_LAGS_PAIR("r7", "r12", "lr") EMG_FIVE_LAGS_PAIR("r12", "lr", "r7")
        EMG_FIVE_LAGS_PAIR("lr", "r7", "r12") EMG_FIVE_LAGS_PAIR("r7", "r12", "lr")
        EMG_FIVE_LAGS_PAIR("r12", "lr", "r7") EMG_FIVE_LAGS_PAIR("lr", "r7", "r12")
        "2: ldr lr, [sp]\n cmp r0, lr\n bls 1b\n"
        "b 4f\n"
        "3:\n" /* then two at a time */
        EMG_FIVE_LAGS_PAIR("r7", "r12", "lr") "mov r7, r12\n mov r12, lr\n"
        "4: ldr lr, [sp, #4]\n cmp r0, lr\n bne 3b\n"
        /* Lag 1 catches up. */
        "ldr lr, [r0, #-6]\n smlald r3, r4, r12, lr\n"
        "ldr lr, [sp, #8]\n stm lr, {r1-r6, r8-r11}\n"
        "pop {r1, r2, r3, r7}"
        : "+r"(next), "+r"(start)
        : "r"(last_twelve), "r"(end), "r"(out)
        : "r5", "r6", "r8", "r9", "r10", "r11", "r12", "lr", "cc", "memory");
}
/* clang-format on */

/* Adds the pair `now` against y at lags 0, 1 and 2. `before` is the pair before y, and moves on. */
EMG_INLINE void emg_three_lags_pair(emg_wide_t *lags, emg_pair_t now, const int16_t *y,
                                    emg_pair_t *before) {
    emg_wide_mac(lags + 2, now, *before);
    emg_wide_mac(lags + 1, now, emg_pair(y - 1));
    emg_wide_mac(lags, now, *before = emg_pair(y));
}

/* x against y at lags 0, 1 and 2, which share their loads. It needs the same of x and count. */
EMG_KERNEL void emg_three_lags(const emg_windows_t *windows, const int16_t *x, const int16_t *y,
                               int32_t count, int64_t *totals) {
    int32_t run = windows->run, rest = emg_after_runs(windows, count);
    emg_wide_t lags[3] = {{0, 0}, {0, 0}, {0, 0}};
    emg_pair_t before = emg_pair(y - 2), first, second;
    for (const int16_t *end = x + count - rest; x != end; y += run) {
        EMG_UNROLLED
        for (int32_t n = 0; n < (run & ~3); n += 4) {
            emg_load_pairs(&x, &first, &second);
            emg_three_lags_pair(lags, first, y + n, &before);
            emg_three_lags_pair(lags, second, y + n + 2, &before);
        }
        if (run & 2) {
            emg_three_lags_pair(lags, emg_load_pair(&x), y + run - 2, &before);
        }
    }
    for (const int16_t *end = x + rest; x != end; y += 2) {
        emg_three_lags_pair(lags, emg_load_pair(&x), y, &before);
    }
    totals[0] = emg_wide_value(lags[0]), totals[1] = emg_wide_value(lags[1]);
    totals[2] = emg_wide_value(lags[2]);
}

/* Lags 0 to `order` over one block. The last three may overlap the three before. */
EMG_INLINE void emg_block_lags(const emg_windows_t *windows, const int16_t *x, int32_t count,
                               int32_t order, int64_t *totals) {
    int32_t k = 0, even = count & ~1;
    if (order >= 4) {
        emg_five_lags(x, even, totals);
        k = 5;
    }
    for (; k < order && order >= 2; k += 3) {
        int32_t first = emg_min(k, order - 2);
        emg_three_lags(windows, x, x - first, even, totals + first);
    }
    for (; k <= order; k++) {
        totals[k] = emg_dot(x, x - k, even);
    }
    for (k = 0; even != count && k <= order; k++) {
        totals[k] = emg_mac64(totals[k], x[even], x[even - k]);
    }
}
#else
/* x against y at lags 0 and 1, which share their loads. Needs count > 0. */
#if EMG_THUMB1 && !defined(__OPTIMIZE_SIZE__) /* for size, gcc gives up the high registers */
/* Assembly that multiplies the register `a` by `b`, and adds the product to a split sum. */
#define EMG_SPLIT_MAC(a, b, wrapped, tops)                                                         \
    "muls %[" a "], %[" b "], %[" a "]\n add %[" wrapped "], %[" a "]\n"                           \
    "asrs %[" a "], %[" a "], #16\n add %[" tops "], %[" a "]\n"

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

/* With more slots, emg_lags_open would take much flash and find too few registers. */
#define EMG_FEW_SLOTS 5

/* Starts a window with a block of at least `order` samples, as is usual, and adds to the others.
 * The slots are `size` apart. */
EMG_INLINE void emg_lags_open(const emg_windows_t *windows, int32_t opening, int32_t order,
                              const int16_t *x, const int64_t *totals, int64_t *lags,
                              int32_t size) {
    int64_t *slot[EMG_FEW_SLOTS]; /* that of the new window first */
    int32_t slots = emg_min(windows->slots, EMG_FEW_SLOTS);
    EMG_UNROLLED
    for (int32_t s = 0; s < slots; s++) {
        uint32_t index = s != 0 ? (uint32_t)(opening + s) % (uint32_t)slots : (uint32_t)opening;
        slot[s] = lags + emg_scheduling_barrier((int32_t)index * size);
    }
    EMG_UNROLLED
    for (int32_t k = 0; k <= order; k++) {
        int64_t total = totals[k];
        EMG_UNROLLED
        for (int32_t s = 1; s < slots; s++) {
            emg_add_to(slot[s] + k, total);
        }
        emg_put_difference(slot[0] + k, total, emg_early_products(x, k, k));
    }
}

/* For any other block of a window that has seen fewer than `order` samples: keeps its first
 * samples, and subtracts the products that look back past its start. */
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

/* Keeps the `order` samples before `end`, in reverse. */
EMG_INLINE void emg_lags_close(int32_t order, const int16_t *end, int16_t *tail) {
    int32_t k = 0;
#if EMG_DSP
    EMG_UNROLLED
    for (; k < (order & ~1); k += 2) {
        emg_pair_t pair = emg_pair(end - 2 - k);
        emg_put_pair(tail + k, pair >> 16 | pair << 16);
    }
#endif
    for (; k < order; k++) {
        tail[k] = end[-1 - k];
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
    if (opening >= 0 && (windows->unit >= order || count >= order) &&
        windows->slots <= EMG_FEW_SLOTS) {
        emg_lags_open(windows, opening, order, x, totals, lags, size);
        emg_windows_keep(edges + opening * edge_size, x, order);
    } else {
        for (int32_t k = 0; k <= order; k++) {
            emg_windows_add(windows, lags + k, size, totals[k]);
        }
        int32_t possible = windows->unit < order || windows->slots > EMG_FEW_SLOTS;
        for (int32_t s = 0; possible && block->youngest < order && s < windows->slots; s++) {
            int32_t age = block->ages[s];
            if (0 <= age && age < order) {
                emg_lags_begin(order, x, count, age, totals, lags + s * size,
                               edges + s * edge_size);
            }
        }
    }
    if (block->ending >= 0) {
        emg_lags_close(order, x + count, edges + block->ending * edge_size + order);
    }
}
