/* A dense (fully connected) layer: a matrix-vector product plus a bias, with 32-bit sums. */
#include "arithmetic/simd.h"

/* Four rows are summed together, so that each input is loaded once for all four. Their weights are
 * interleaved in the order of use: tiles of 4 rows by 8 columns, then the remaining columns one by
 * one. The weights and the bias are padded with zeros to a multiple of four rows. */
typedef struct {
    int32_t rows, columns;
    const int16_t *weights; /* [padded rows * columns], interleaved */
    const int32_t *bias;    /* [padded rows]: accumulator format, with the rounding offset */
    const uint8_t *shifts;  /* [rows]: the right shift that requantises each accumulator */
} emg_affine_t;

typedef struct {
    int32_t a, b, c, d;
} emg_row_sums_t;

/* emg_affine_tile adds one tile to the sums, and advances w and x past it. */
#if EMG_HELIUM
EMG_INLINE int16x8_t emg_next_eight(const int16_t **at) {
    int16x8_t eight;
    __asm__("vldrh.u16 %q0, [%1], #16" : "=w"(eight), "+r"(*at) : : "memory");
    return eight;
}

EMG_INLINE emg_row_sums_t emg_affine_tile(emg_row_sums_t sums, const int16_t **w,
                                          const int16_t **x) {
    int16x8_t eight = emg_next_eight(x);
    sums.a = vmladavaq_s16(sums.a, emg_next_eight(w), eight);
    sums.b = vmladavaq_s16(sums.b, emg_next_eight(w), eight);
    sums.c = vmladavaq_s16(sums.c, emg_next_eight(w), eight);
    sums.d = vmladavaq_s16(sums.d, emg_next_eight(w), eight);
    return sums;
}
#elif EMG_DSP
/* Four values from `base[at]` on, in one instruction. */
#define EMG_LOAD_FOUR(low, high, base, at)                                                         \
    __asm__ volatile("ldrd %0, %1, [%2, %3]"                                                       \
                     : "=&r"(low), "=&r"(high)                                                     \
                     : "r"(base), "i"(2 * (at))                                                    \
                     : "memory")

#define EMG_AFFINE_FOUR(sum, at)                                                                   \
    EMG_LOAD_FOUR(w_low, w_high, *w, at);                                                          \
    sum = emg_scheduling_barrier(emg_pair_mac(emg_pair_mac(sum, w_low, x_low), w_high, x_high))

#define EMG_AFFINE_HALF_TILE(at)                                                                   \
    EMG_LOAD_FOUR(x_low, x_high, *x, at);                                                          \
    EMG_AFFINE_FOUR(sums.a, at);                                                                   \
    EMG_AFFINE_FOUR(sums.b, at + 8);                                                               \
    EMG_AFFINE_FOUR(sums.c, at + 16);                                                              \
    EMG_AFFINE_FOUR(sums.d, at + 24)

EMG_INLINE emg_row_sums_t emg_affine_tile(emg_row_sums_t sums, const int16_t **w,
                                          const int16_t **x) {
    emg_pair_t x_low, x_high, w_low, w_high;
    EMG_AFFINE_HALF_TILE(0);
    EMG_AFFINE_HALF_TILE(4);
    *w += 32, *x += 8;
    return sums;
}
#elif EMG_THUMB1 && !defined(__OPTIMIZE_SIZE__) /* for size, gcc gives up the high registers */
/* Compilers run out of registers on Armv6-M. This assembly keeps the four sums in the high
 * registers, which support addition but not multiplication. */
#define EMG_AFFINE_TWO(sum, at)                                                                    \
    "ldr %[word], [%[w], #" at "]\n sxth %[half], %[word]\n asrs %[word], %[word], #16\n"          \
    "muls %[half], %[first], %[half]\n add %[" sum "], %[half]\n"                                  \
    "muls %[word], %[second], %[word]\n add %[" sum "], %[word]\n"

#define EMG_AFFINE_PAIR(at)                                                                        \
    "ldm %[x]!, {%[second]}\n sxth %[first], %[second]\n asrs %[second], %[second], "              \
    "#16\n" EMG_AFFINE_TWO("a", at) EMG_AFFINE_TWO("b", at " + 16")                                \
        EMG_AFFINE_TWO("c", at " + 32") EMG_AFFINE_TWO("d", at " + 48")

EMG_INLINE emg_row_sums_t emg_affine_tile(emg_row_sums_t sums, const int16_t **w,
                                          const int16_t **x) {
    int32_t first, second, word, half;
    __asm__(".syntax unified\n" EMG_AFFINE_PAIR("0") EMG_AFFINE_PAIR("4") EMG_AFFINE_PAIR("8")
                EMG_AFFINE_PAIR("12")
            : [a] "+h"(sums.a), [b] "+h"(sums.b), [c] "+h"(sums.c), [d] "+h"(sums.d), [x] "+l"(*x),
              [first] "=&l"(first), [second] "=&l"(second), [word] "=&l"(word), [half] "=&l"(half)
            : [w] "l"(*w)
            : "cc", "memory");
    *w += 32;
    return sums;
}
#else
EMG_INLINE emg_row_sums_t emg_affine_pair(emg_row_sums_t sums, const int16_t *w, const int16_t *x) {
    emg_pair_t pair = emg_aligned_pair(x);
    sums.a = emg_scheduling_barrier(emg_pair_mac(sums.a, emg_aligned_pair(w), pair));
    sums.b = emg_scheduling_barrier(emg_pair_mac(sums.b, emg_aligned_pair(w + 8), pair));
    sums.c = emg_scheduling_barrier(emg_pair_mac(sums.c, emg_aligned_pair(w + 16), pair));
    sums.d = emg_scheduling_barrier(emg_pair_mac(sums.d, emg_aligned_pair(w + 24), pair));
    return sums;
}

EMG_INLINE emg_row_sums_t emg_affine_tile(emg_row_sums_t sums, const int16_t **w,
                                          const int16_t **x) {
    sums = emg_affine_pair(emg_affine_pair(sums, *w, *x), *w + 2, *x + 2);
    sums = emg_affine_pair(emg_affine_pair(sums, *w + 4, *x + 4), *w + 6, *x + 6);
    *w += 32, *x += 8;
    return sums;
}
#endif

/* The sums of the four rows whose weights start at w. */
EMG_INLINE emg_row_sums_t emg_affine_rows(const int16_t *w, const int32_t *bias, const int16_t *x,
                                          int32_t columns) {
    emg_row_sums_t sums = {bias[0], bias[1], bias[2], bias[3]};
    for (int32_t tiles = columns >> 3; tiles > 0; tiles--) {
        sums = emg_affine_tile(sums, &w, &x);
    }
    for (const int16_t *end = x + (columns & 7); x != end; x++, w += 4) {
        sums.a += w[0] * *x, sums.b += w[1] * *x, sums.c += w[2] * *x, sums.d += w[3] * *x;
    }
    return sums;
}

/* out = (weights x + bias) >> shifts. x is [columns], aligned to 4 bytes, and out is [rows]. */
#define EMG_AFFINE(name, type, saturate)                                                           \
    EMG_KERNEL void name(const emg_affine_t *self, const int16_t *x, type *restrict out) {         \
        const int16_t *w = self->weights;                                                          \
        const int32_t *bias = self->bias;                                                          \
        const uint8_t *shifts = self->shifts;                                                      \
        for (int32_t left = self->rows;; left -= 4, bias += 4, shifts += 4, out += 4) {            \
            emg_row_sums_t sums = emg_affine_rows(w, bias, x, self->columns);                      \
            w += 4 * self->columns;                                                                \
            if (left <= 4) {                                                                       \
                int32_t last[4] = {sums.a, sums.b, sums.c, sums.d};                                \
                while (left-- > 0) {                                                               \
                    out[left] = saturate(last[left] >> shifts[left]);                              \
                }                                                                                  \
                return;                                                                            \
            }                                                                                      \
            out[0] = saturate(sums.a >> shifts[0]), out[1] = saturate(sums.b >> shifts[1]);        \
            out[2] = saturate(sums.c >> shifts[2]), out[3] = saturate(sums.d >> shifts[3]);        \
        }                                                                                          \
    }

EMG_AFFINE(emg_affine_int16, int16_t, emg_saturate16)
EMG_AFFINE(emg_affine_int32, int32_t, )
