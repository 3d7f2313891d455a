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
typedef struct {
    emg_pair_t first, second, third, fourth;
} emg_eight_t;

/* Defines a function that loads eight values and advances past them, in one instruction. That
 * instruction fills registers in the order of their numbers, so they are named here. */
#define EMG_NEXT_EIGHT(name, r_first, r_second, r_third, r_fourth)                                 \
    EMG_INLINE emg_eight_t name(const int16_t **at) {                                              \
        register emg_pair_t first __asm__(r_first), second __asm__(r_second);                      \
        register emg_pair_t third __asm__(r_third), fourth __asm__(r_fourth);                      \
        __asm__ volatile("ldm %4!, {%0, %1, %2, %3}"                                               \
                         : "=&r"(first), "=&r"(second), "=&r"(third), "=&r"(fourth), "+r"(*at)     \
                         :                                                                         \
                         : "memory");                                                              \
        emg_eight_t eight = {first, second, third, fourth};                                        \
        return eight;                                                                              \
    }

EMG_NEXT_EIGHT(emg_next_weights, "r0", "r1", "r2", "r3")
EMG_NEXT_EIGHT(emg_next_inputs, "r4", "r5", "r6", "r8") /* r7 may be the frame pointer */

EMG_INLINE int32_t emg_add_eight(int32_t sum, emg_eight_t w, emg_eight_t x) {
    sum = emg_pair_mac(emg_pair_mac(sum, w.first, x.first), w.second, x.second);
    sum = emg_pair_mac(emg_pair_mac(sum, w.third, x.third), w.fourth, x.fourth);
    return emg_scheduling_barrier(sum);
}

EMG_INLINE emg_row_sums_t emg_add_tile(emg_row_sums_t sums, const int16_t **w, const int16_t **x) {
    emg_eight_t eight = emg_next_inputs(x);
    sums.a = emg_add_eight(sums.a, emg_next_weights(w), eight);
    sums.b = emg_add_eight(sums.b, emg_next_weights(w), eight);
    sums.c = emg_add_eight(sums.c, emg_next_weights(w), eight);
    sums.d = emg_add_eight(sums.d, emg_next_weights(w), eight);
    return sums;
}
#elif EMG_THUMB1 && !defined(__OPTIMIZE_SIZE__) && !defined(__clang__)
/* Compilers run out of registers on Armv6-M. This assembly keeps the four sums in the high
 * registers, which support addition but not multiplication. gcc gives them up when it optimises
 * for size, and Clang can crash on them where this is inlined into a large function. */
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
