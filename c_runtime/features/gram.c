/* Gram matrix entries: sums of products between channels, or between their first differences.
 *
 * A line is one channel, or its first difference saturated to int16. The C copies each line to
 * an aligned, zero-padded buffer, so that the dot products have a length known at compile time.
 * They are taken in tiles of two lines by two, which share their loads. */
#include "arithmetic/simd.h"
#include "features/windows.h"

/* A tile: which two lines (2a, 2a + 1) meet which two, then the sum that each of its four dot
 * products belongs to, or -1. */
enum { EMG_TILE_A, EMG_TILE_B, EMG_TILE_SUMS, EMG_TILE_WORDS = EMG_TILE_SUMS + 4 };

typedef struct {
    int32_t lines;        /* the number of channels */
    int32_t count;        /* the number of sums */
    int32_t tile_count;   /* the number of tiles */
    int32_t differenced;  /* 1 to take first differences, otherwise 0 */
    const uint8_t *rows;  /* [lines]: the rows of the signal to read */
    const int32_t *tiles; /* [tile_count][EMG_TILE_WORDS] */
} emg_gram_t;

EMG_INLINE int32_t emg_gram_sample(const int16_t *x, int32_t differenced) {
    return differenced ? EMG_SATURATE(x[0] - x[-1], 16) : x[0];
}

#if EMG_DSP
/* Two lines alternate pair by pair, so that one load brings a pair of each. This is where the
 * sample n, which is even, lies in the first or the second. */
#define EMG_GRAM_PLACE(second, n, width) (2 * (n) + 2 * (second))

/* The next two samples of two lines, from x and y. */
EMG_INLINE void emg_gram_put(const int16_t *x, const int16_t *y, int32_t differenced, int16_t **at,
                             int32_t width) {
    emg_pair_t first = emg_pair(x), second = emg_pair(y);
    (void)width;
    if (differenced) {
        first = emg_pair_difference(first, emg_pair(x - 1));
        second = emg_pair_difference(second, emg_pair(y - 1));
    }
    emg_store_pairs(at, first, second);
}

EMG_INLINE void emg_gram_tile_pair(const int16_t **a, const int16_t **b, int32_t diagonal,
                                   emg_wide_t *sums) {
    emg_pair_t a0, a1, b0, b1;
    emg_load_pairs(a, &a0, &a1);
    if (diagonal) {
        b0 = a0, b1 = a1;
    } else {
        emg_load_pairs(b, &b0, &b1);
        emg_wide_mac(sums + 1, a0, b1);
    }
    emg_wide_mac(sums, a0, b0);
    emg_wide_mac(sums + 2, a1, b0);
    emg_wide_mac(sums + 3, a1, b1);
}

EMG_INLINE void emg_gram_tile_sums(const int16_t *a, const int16_t *b, int32_t diagonal,
                                   int32_t width, int64_t *totals) {
    emg_wide_t sums[4] = {{0, 0}, {0, 0}, {0, 0}, {0, 0}};
    int32_t j = 0;
    for (const int16_t *volatile end = a + width / 24 * 48; width >= 24 && a != end;) {
        EMG_REPEAT_2(EMG_REPEAT_6(emg_gram_tile_pair(&a, &b, diagonal, sums)));
    }
    EMG_UNROLLED
    for (int32_t n = 0; n < width % 24; n += 2) {
        emg_gram_tile_pair(&a, &b, diagonal, sums);
    }
    EMG_REPEAT_4(totals[j] = emg_wide_value(sums[j]), j++);
}

/* The dot products a0 b0, a0 b1, a1 b0 and a1 b1. A tile with a == b does not use a0 b1. */
EMG_INLINE void emg_gram_tile(const int16_t *a, const int16_t *b, const int32_t *wanted,
                              int32_t width, int64_t *totals) {
    (void)wanted;
    if (a == b) {
        emg_gram_tile_sums(a, a, 1, width, totals);
    } else {
        emg_gram_tile_sums(a, b, 0, width, totals);
    }
}
#else
#define EMG_GRAM_PLACE(second, n, width) ((second) * (width) + (n))

EMG_INLINE void emg_gram_put(const int16_t *x, const int16_t *y, int32_t differenced, int16_t **at,
                             int32_t width) {
    EMG_REPEAT_2((*at)[width] = (int16_t)emg_gram_sample(y++, differenced),
                 *(*at)++ = (int16_t)emg_gram_sample(x++, differenced));
}

EMG_INLINE void emg_gram_tile(const int16_t *a, const int16_t *b, const int32_t *wanted,
                              int32_t width, int64_t *totals) {
    for (int32_t j = 0; j < 4; j++) {
        totals[j] = wanted[j] >= 0 ? emg_dot(a + j / 2 * width, b + j % 2 * width, width) : 0;
    }
}
#endif

/* Two lines, from the rows x and y. */
EMG_INLINE void emg_gram_lines(const int16_t *x, const int16_t *y, int32_t count,
                               int32_t differenced, int16_t *lines, int32_t width) {
    int16_t *at = lines;
    for (const int16_t *end = x + (count & ~7); x != end;) {
        EMG_REPEAT_4(emg_gram_put(x, y, differenced, &at, width), x += 2, y += 2);
    }
    for (const int16_t *end = x + (count & 6); x != end; x += 2, y += 2) {
        emg_gram_put(x, y, differenced, &at, width);
    }
    for (int32_t n = count & ~1; n < width; n += 2, at += EMG_GRAM_PLACE(0, 2, width)) {
        int16_t *second = at + EMG_GRAM_PLACE(1, 0, width);
        at[0] = (int16_t)(n < count ? emg_gram_sample(x, differenced) : 0);
        second[0] = (int16_t)(n < count ? emg_gram_sample(y, differenced) : 0);
        at[1] = second[1] = 0;
    }
}

/* sums: int64 [slots][count], exact.
 * work: int16 [lines][block], both made even, scratch buffer.
 * Always inlined, so that each call has its own constant sizes. */
EMG_INLINE void emg_gram(const emg_gram_t *self, const emg_windows_t *windows,
                         const emg_block_t *block, int64_t *restrict sums, int16_t *work) {
    int32_t width = (windows->block + 1) & ~1, opening = block->opening;
    for (int32_t i = 0; i < self->lines; i += 2) {
        const int16_t *x = block->signal + self->rows[i] * windows->stride;
        const int16_t *y = block->signal + self->rows[i + (i + 1 < self->lines)] * windows->stride;
        emg_gram_lines(x, y, emg_block_count(windows, block), self->differenced, work + i * width,
                       width);
    }
    for (int32_t t = 0; t < self->tile_count; t++) {
        const int32_t *tile = self->tiles + t * EMG_TILE_WORDS, *wanted = tile + EMG_TILE_SUMS;
        const int16_t *a = work + 2 * width * tile[EMG_TILE_A];
        const int16_t *b = work + 2 * width * tile[EMG_TILE_B];
        int64_t totals[4];
        emg_gram_tile(a, b, wanted, width, totals);
        EMG_UNROLLED
        for (int32_t j = 0; j < 4; j++) {
            if (wanted[j] >= 0) {
                int64_t *sum = sums + wanted[j];
                emg_windows_add(windows, sum, self->count, totals[j]);
                if (opening >= 0) { /* a window's first difference would look past its start */
                    int32_t early =
                        a[EMG_GRAM_PLACE(j / 2, 0, width)] * b[EMG_GRAM_PLACE(j % 2, 0, width)];
                    emg_put_difference(sum + opening * self->count, totals[j],
                                       self->differenced * early);
                }
            }
        }
    }
}
