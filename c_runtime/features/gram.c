/* Gram matrix entries: sums of products between channels, or between their first differences.
 *
 * A line is one channel, or its first difference saturated to int16. The C copies each line to
 * an aligned, zero-padded buffer, so that the dot products have a length known at compile time. */
#include "arithmetic/simd.h"
#include "features/windows.h"

typedef struct {
    int32_t lines;        /* the number of channels */
    int32_t count;        /* the number of pairs */
    int32_t differenced;  /* 1 to take first differences, otherwise 0 */
    const uint8_t *rows;  /* [lines]: the rows of the signal to read */
    const uint8_t *pairs; /* [count][2]: indices into `rows` */
} emg_gram_t;

#if EMG_DSP
/* line[0] and line[1], from x[0] and x[1]. */
EMG_INLINE void emg_gram_put(const int16_t *x, int32_t differenced, int16_t *line) {
    emg_pair_t pair = emg_pair(x);
    *(emg_word_t *)(void *)line = differenced ? emg_pair_difference(pair, emg_pair(x - 1)) : pair;
}

/* The sum of products of two lines, four samples to a load. */
EMG_INLINE int64_t emg_gram_dot(const int16_t *x, const int16_t *y, int32_t width) {
    typedef uint64_t __attribute__((may_alias, aligned(4))) four_t;
    const four_t *a = (const four_t *)(const void *)x, *b = (const four_t *)(const void *)y;
    int64_t sum = 0;
#if defined(__clang__) ? __clang_major__ >= 13 : __GNUC__ >= 8
#pragma GCC unroll 16
#endif
    for (int32_t n = 0; n < width / 4; n++) {
        emg_pair_t a0, a1, b0, b1;
        __asm__("ldrd %0, %1, %2" : "=r"(a0), "=r"(a1) : "m"(a[n]));
        __asm__("ldrd %0, %1, %2" : "=r"(b0), "=r"(b1) : "m"(b[n]));
        sum = emg_pair_mac64(emg_pair_mac64(sum, a0, b0), a1, b1);
    }
    return sum;
}
#else
EMG_INLINE void emg_gram_put(const int16_t *x, int32_t differenced, int16_t *line) {
    line[0] = differenced ? emg_saturate16(x[0] - x[-1]) : x[0];
    line[1] = differenced ? emg_saturate16(x[1] - x[0]) : x[1];
}

EMG_INLINE int64_t emg_gram_dot(const int16_t *x, const int16_t *y, int32_t width) {
    return emg_dot(x, y, width);
}
#endif

EMG_INLINE void emg_gram_line(const int16_t *x, int32_t count, int32_t differenced, int16_t *line,
                              int32_t width) {
    int32_t n = 0;
    for (; n < (count & ~3); n += 4) {
        emg_gram_put(x + n, differenced, line + n);
        emg_gram_put(x + n + 2, differenced, line + n + 2);
    }
    for (; n < count; n++) {
        line[n] = differenced ? emg_saturate16(x[n] - x[n - 1]) : x[n];
    }
    for (; n < width; n++) {
        line[n] = 0;
    }
}

/* sums: int64 [slots][count], exact.
 * work: int16 [lines][block rounded up to a multiple of 4] and one more, scratch buffer.
 * Always inlined, so that each call has its own constant sizes. */
EMG_INLINE void emg_gram(const emg_gram_t *self, const emg_windows_t *windows,
                         const emg_block_t *block, int64_t *sums, int16_t *work) {
    int16_t *lines = work + ((uintptr_t)work >> 1 & 1); /* at a multiple of four bytes */
    int32_t width = (windows->block + 3) & ~3;
    for (int32_t i = 0; i < self->lines; i++) {
        const int16_t *x = block->signal + self->rows[i] * windows->stride;
        emg_gram_line(x, block->count, self->differenced, lines + i * width, width);
    }
    for (int32_t i = 0; i < self->count; i++) {
        const int16_t *x = lines + self->pairs[2 * i] * width;
        const int16_t *y = lines + self->pairs[2 * i + 1] * width;
        int64_t total = emg_gram_dot(x, y, width);
        for (int32_t s = 0; s < windows->slots; s++) {
            int64_t *sum = sums + s * self->count + i;
            if (block->ages[s] > 0) {
                *sum += total;
            } else if (block->ages[s] == 0) { /* a first difference looks past the start */
                *sum = total - (self->differenced ? x[0] * y[0] : 0);
            }
        }
    }
}
