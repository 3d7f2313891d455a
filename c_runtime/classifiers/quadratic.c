/* One quadratic form for each group. */
#include "arithmetic/simd.h"

/* The upper triangle lies in blocks of 2 by 2, a row of blocks at a time. */
typedef struct {
    int32_t groups, width;
    const int16_t *centre; /* [groups][width]; NULL if each group has an input of its own */
    const int16_t *blocks;
    const int32_t *linear; /* [groups][width, made even]; NULL for zeros */
    const int32_t *bias;
    const uint8_t *shifts;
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

/* `offsets`, unless NULL, are added to the scores. room holds one input of even width. */
EMG_KERNEL void emg_quadratic(const emg_quadratic_t *self, const int16_t *x, const int32_t *offsets,
                              int32_t *scores, int16_t *room) {
    int32_t width = self->width, even = (width + 1) & ~1;
    room[even - 1] = 0;
    for (int32_t g = 0; g < self->groups; g++) {
        const int16_t *z = self->centre == NULL && width == even ? x + g * width : room;
        for (int32_t i = 0; (self->centre != NULL || width != even) && i < width; i++) {
            room[i] = self->centre != NULL ? emg_saturate16(x[i] - self->centre[g * width + i])
                                           : x[g * width + i];
        }
        int64_t form =
            emg_quadratic_form(self->blocks + g * (even / 2) * (even + 2),
                               self->linear != NULL ? self->linear + g * even : NULL, z, even);
        int64_t score = emg_round_shift64(form, self->shifts[g]) + self->bias[g];
        scores[g] = EMG_SATURATE(emg_saturate32(score + (offsets != NULL ? offsets[g] : 0)), 31);
    }
}
