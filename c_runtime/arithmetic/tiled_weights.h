/* Tiled weights: a matrix layout for the dense layers and the convolutions.
 *
 * Four rows are summed together, so that each input is loaded once for all four. Their weights lie
 * in tiles of 4 rows by 8 columns; then come the remaining columns in pairs, and an odd one last.
 * The rows are padded with zeros to a multiple of four. Weights and inputs are aligned to 4 bytes.
 */
#ifndef EMG_TILED_WEIGHTS_H
#define EMG_TILED_WEIGHTS_H

#include "arithmetic/simd.h"

typedef struct {
    int32_t a, b, c, d;
} emg_row_sums_t;

/* Adds two columns to the sums. The rows' weights lie `spacing` apart. */
EMG_INLINE emg_row_sums_t emg_add_pair(emg_row_sums_t sums, const int16_t *w, int32_t spacing,
                                       const int16_t *x) {
    emg_pair_t pair = emg_aligned_pair(x);
    sums.a = emg_scheduling_barrier(emg_pair_mac(sums.a, emg_aligned_pair(w), pair));
    sums.b = emg_scheduling_barrier(emg_pair_mac(sums.b, emg_aligned_pair(w + spacing), pair));
    sums.c = emg_scheduling_barrier(emg_pair_mac(sums.c, emg_aligned_pair(w + 2 * spacing), pair));
    sums.d = emg_scheduling_barrier(emg_pair_mac(sums.d, emg_aligned_pair(w + 3 * spacing), pair));
    return sums;
}

/* emg_add_tile adds one tile to the sums, and advances w and x past it. */
#if EMG_HELIUM
EMG_INLINE int16x8_t emg_next_eight(const int16_t **at) {
    int16x8_t eight;
    __asm__("vldrh.u16 %q0, [%1], #16" : "=w"(eight), "+r"(*at) : : "memory");
    return eight;
}

EMG_INLINE emg_row_sums_t emg_add_tile(emg_row_sums_t sums, const int16_t **w, const int16_t **x) {
    int16x8_t eight = emg_next_eight(x);
    sums.a = vmladavaq_s16(sums.a, emg_next_eight(w), eight);
    sums.b = vmladavaq_s16(sums.b, emg_next_eight(w), eight);
    sums.c = vmladavaq_s16(sums.c, emg_next_eight(w), eight);
    sums.d = vmladavaq_s16(sums.d, emg_next_eight(w), eight);
    return sums;
}
#elif EMG_DSP
/* One instruction loads four values: from `base[at]` on, or from `base` on before it advances. */
#define EMG_FOUR_AT(low, high, base, at)                                                           \
    __asm__ volatile("ldrd %0, %1, [%2, %3]"                                                       \
                     : "=&r"(low), "=&r"(high)                                                     \
                     : "r"(base), "i"(2 * (at))                                                    \
                     : "memory")
#define EMG_FOUR_THEN_SKIP(low, high, base, count)                                                 \
    __asm__ volatile("ldrd %0, %1, [%2], %3"                                                       \
                     : "=&r"(low), "=&r"(high), "+r"(base)                                         \
                     : "i"(2 * (count))                                                            \
                     : "memory")

#define EMG_ADD_FOUR(sum, load, at)                                                                \
    load(w_low, w_high, *w, at);                                                                   \
    sum = emg_scheduling_barrier(emg_pair_mac(emg_pair_mac(sum, w_low, x_low), w_high, x_high))

/* The tile is read backwards, so that its last loads can advance the pointers. */
EMG_INLINE emg_row_sums_t emg_add_tile(emg_row_sums_t sums, const int16_t **w, const int16_t **x) {
    emg_pair_t x_low, x_high, w_low, w_high;
    EMG_FOUR_AT(x_low, x_high, *x, 4);
    EMG_ADD_FOUR(sums.d, EMG_FOUR_AT, 28);
    EMG_ADD_FOUR(sums.c, EMG_FOUR_AT, 20);
    EMG_ADD_FOUR(sums.b, EMG_FOUR_AT, 12);
    EMG_ADD_FOUR(sums.a, EMG_FOUR_AT, 4);
    EMG_FOUR_THEN_SKIP(x_low, x_high, *x, 8);
    EMG_ADD_FOUR(sums.d, EMG_FOUR_AT, 24);
    EMG_ADD_FOUR(sums.c, EMG_FOUR_AT, 16);
    EMG_ADD_FOUR(sums.b, EMG_FOUR_AT, 8);
    EMG_ADD_FOUR(sums.a, EMG_FOUR_THEN_SKIP, 32);
    return sums;
}
#elif EMG_THUMB1 && !defined(__OPTIMIZE_SIZE__) /* for size, gcc gives up the high registers */
/* Compilers run out of registers on Armv6-M. This assembly keeps the four sums in the high
 * registers, which support addition but not multiplication. */
#define EMG_TILE_TWO(sum, at)                                                                      \
    "ldr %[word], [%[w], #" at "]\n sxth %[half], %[word]\n asrs %[word], %[word], #16\n"          \
    "muls %[half], %[first], %[half]\n add %[" sum "], %[half]\n"                                  \
    "muls %[word], %[second], %[word]\n add %[" sum "], %[word]\n"

#define EMG_TILE_PAIR(at)                                                                          \
    "ldm %[x]!, {%[second]}\n sxth %[first], %[second]\n asrs %[second], %[second], "              \
    "#16\n" EMG_TILE_TWO("a", at) EMG_TILE_TWO("b", at " + 16") EMG_TILE_TWO("c", at " + 32")      \
        EMG_TILE_TWO("d", at " + 48")

EMG_INLINE emg_row_sums_t emg_add_tile(emg_row_sums_t sums, const int16_t **w, const int16_t **x) {
    int32_t first, second, word, half;
    __asm__(".syntax unified\n" EMG_TILE_PAIR("0") EMG_TILE_PAIR("4") EMG_TILE_PAIR("8")
                EMG_TILE_PAIR("12")
            : [a] "+h"(sums.a), [b] "+h"(sums.b), [c] "+h"(sums.c), [d] "+h"(sums.d), [x] "+l"(*x),
              [first] "=&l"(first), [second] "=&l"(second), [word] "=&l"(word), [half] "=&l"(half)
            : [w] "l"(*w)
            : "cc", "memory");
    *w += 32;
    return sums;
}
#else
EMG_INLINE emg_row_sums_t emg_add_tile(emg_row_sums_t sums, const int16_t **w, const int16_t **x) {
    sums = emg_add_pair(emg_add_pair(sums, *w, 8, *x), *w + 2, 8, *x + 2);
    sums = emg_add_pair(emg_add_pair(sums, *w + 4, 8, *x + 4), *w + 6, 8, *x + 6);
    *w += 32, *x += 8;
    return sums;
}
#endif

/* Adds the `count` < 8 columns that follow the tiles. */
EMG_INLINE emg_row_sums_t emg_add_remainder(emg_row_sums_t sums, const int16_t *w, const int16_t *x,
                                            int32_t count) {
    for (const int16_t *end = x + (count & 6); x != end; x += 2, w += 8) {
        sums = emg_add_pair(sums, w, 2, x);
    }
    if (count & 1) {
        sums.a += w[0] * *x, sums.b += w[1] * *x, sums.c += w[2] * *x, sums.d += w[3] * *x;
    }
    return sums;
}

#endif
