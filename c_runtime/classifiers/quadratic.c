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

EMG_INLINE int64_t emg_quadratic_form(const int16_t *w, const int32_t *linear, const int16_t *z,
                                      int32_t even) {
    int64_t total = 0;
    for (int32_t i = 0; i < even; i += 2) {
        int32_t upper = linear != NULL ? linear[i] : 0, lower = linear != NULL ? linear[i + 1] : 0;
        for (int32_t j = i; j < even; j += 2, w += 4) {
            emg_pair_t pair = emg_aligned_pair(z + j);
            upper = emg_pair_mac(upper, emg_aligned_pair(w), pair);
            lower = emg_pair_mac(lower, emg_aligned_pair(w + 2), pair);
        }
        total += (int64_t)upper * z[i];
        total += (int64_t)lower * z[i + 1];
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
        int64_t form =
            emg_quadratic_form(self->blocks + g * (even / 2) * (even + 2),
                               self->linear != NULL ? self->linear + g * even : NULL, z, even);
        int64_t score = emg_round_shift64(form, self->shifts[g]) + self->bias[g];
        scores[g] = EMG_SATURATE(emg_saturate32(score + (offsets != NULL ? offsets[g] : 0)), 31);
    }
}
