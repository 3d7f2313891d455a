/* Quadratic discriminant scores: one quadratic form per group (a class or a mixture component).
 *
 * These are the log-linearised Gaussian scores of the LLGMN and of the Johnson SU network
 * (Hayashi, Shibanoki and Tsuji). */
#include "arithmetic/simd.h"

/* The upper triangle is stored in blocks of 2 by 2, row by row. `even` is the width, rounded up to
 * an even number. */
typedef struct {
    int32_t groups, width;
    const int16_t *centre; /* [groups][width]; NULL if each group has an input of its own */
    const int16_t *blocks; /* [groups][even (even + 2) / 8][2][2] */
    const int32_t *linear; /* [groups][even], in the format of upper z; NULL for zeros */
    const int32_t *bias;   /* [groups], in the format of the scores */
    const uint8_t *shifts; /* [groups]: the right shift that requantises each form */
} emg_quadratic_t;

/* The greatest width for which the loops are written out. Without SIMD, that costs much flash. */
#define EMG_QUADRATIC_NARROW (EMG_DSP ? 12 : 0)

/* sum + a b, for b of 16 bits. */
EMG_INLINE int64_t emg_quadratic_mac(int64_t sum, int32_t a, int32_t b) {
#if EMG_THUMB1
    uint32_t high = (uint32_t)(emg_mul_top(a, b * 65536) >> 16), low = (uint32_t)a * (uint32_t)b;
    return sum + (int64_t)((uint64_t)high << 32 | low);
#else
    return sum + (int64_t)a * b;
#endif
}

/* Adds the next block times z[0] and z[1] to the sums of its two rows. */
EMG_INLINE void emg_quadratic_block(int32_t *rows, const int16_t **w, const int16_t *z) {
    emg_pair_t pair = emg_aligned_pair(z);
#if EMG_DSP
    const int32_t *words = (const int32_t *)(const void *)*w;
    emg_words_t block = emg_next_words(&words);
    rows[0] = emg_pair_mac(rows[0], (emg_pair_t)block.first, pair);
    rows[1] = emg_pair_mac(rows[1], (emg_pair_t)block.second, pair);
    *w = (const int16_t *)words;
#else
    rows[0] = emg_scheduling_barrier(emg_pair_mac(rows[0], emg_aligned_pair(*w), pair));
    rows[1] = emg_scheduling_barrier(emg_pair_mac(rows[1], emg_aligned_pair(*w + 2), pair));
    *w += 4;
#endif
}

EMG_INLINE int64_t emg_quadratic_form(const int16_t *w, const int32_t *linear, const int16_t *z,
                                      int32_t even) {
    int64_t total = 0;
    for (int32_t i = 0; i < even; i += 2) {
        int32_t rows[2] = {linear != NULL ? linear[i] : 0, linear != NULL ? linear[i + 1] : 0};
        for (const int16_t *at = z + i; at != z + even; at += 2) {
            emg_quadratic_block(rows, &w, at);
        }
        total = emg_quadratic_mac(emg_quadratic_mac(total, rows[0], z[i]), rows[1], z[i + 1]);
    }
    return total;
}

/* The same, written out so that z stays in registers. Needs even <= EMG_QUADRATIC_NARROW. */
EMG_INLINE int64_t emg_quadratic_narrow_form(const int16_t *w, const int32_t *linear,
                                             const int16_t *z, int32_t even) {
    int64_t total = 0;
    EMG_UNROLLED
    for (int32_t i = 0; i < EMG_QUADRATIC_NARROW; i += 2) {
        if (i < even) {
            int32_t rows[2] = {linear != NULL ? linear[i] : 0, linear != NULL ? linear[i + 1] : 0};
            EMG_UNROLLED
            for (int32_t j = 0; j < EMG_QUADRATIC_NARROW; j += 2) {
                if (i <= j && j < even) {
                    emg_quadratic_block(rows, &w, z + j);
                }
            }
            total = emg_quadratic_mac(emg_quadratic_mac(total, rows[0], z[i]), rows[1], z[i + 1]);
            emg_scheduling_fence();
        }
    }
    return total;
}

/* scores = z' (upper z + linear) / 2^shifts + bias + offsets, saturated to 31 bits. With
 * centres, x is [width] and z = x - centre. Without, x is [groups][width] and holds each z.
 * scores and offsets (which may be NULL) are [groups], in one format. scratch holds `even`
 * values. */
EMG_KERNEL void emg_quadratic(const emg_quadratic_t *self, const int16_t *x, const int32_t *offsets,
                              int32_t *scores, int16_t *scratch) {
    int32_t width = self->width, even = (width + 1) & ~1;
    scratch[even - 1] = 0;
    for (int32_t g = 0; g < self->groups; g++) {
        const int16_t *z = self->centre == NULL && width == even ? x + g * width : scratch;
        for (int32_t i = 0; (self->centre != NULL || width != even) && i < width; i++) {
            scratch[i] = self->centre != NULL ? emg_saturate16(x[i] - self->centre[g * width + i])
                                              : x[g * width + i];
        }
        const int16_t *w = self->blocks + g * (even / 2) * (even + 2);
        const int32_t *linear = self->linear != NULL ? self->linear + g * even : NULL;
        int64_t form = even <= EMG_QUADRATIC_NARROW ? emg_quadratic_narrow_form(w, linear, z, even)
                                                    : emg_quadratic_form(w, linear, z, even);
        int64_t score = emg_round_shift64(form, self->shifts[g]) + self->bias[g];
        scores[g] = EMG_SATURATE(emg_saturate32(score + (offsets != NULL ? offsets[g] : 0)), 31);
    }
}
