/* A convolution along time, of a sequence that lies step after step, with 32-bit accumulators. */
#include "arithmetic/interleaved_weights.h"

typedef struct {
    int32_t steps, width, length; /* the input's steps and channels, and the output's steps */
    int32_t taps, stride, dilation, before;
    int32_t groups, rows, rectify;
    const int16_t *fill;    /* what each channel's padding reads as; NULL without padding */
    const int16_t *weights; /* group by group; in fours, unless a group has one row */
    const int32_t *bias;    /* padded likewise, and holding the half that rounds the shift */
    const uint8_t *shifts;
} emg_convolution_t;

/* Copies what a group reads, tap after tap from `step` on, to the patch. */
EMG_INLINE void emg_convolution_patch(const emg_convolution_t *self, const int16_t *x, int32_t step,
                                      int32_t group, int16_t *patch) {
    int32_t own = self->width / self->groups;
    for (int32_t k = 0; k < self->taps; k++, step += self->dilation) {
        int32_t inside = self->fill == NULL || (step >= 0 && step < self->steps);
        const int16_t *from = (inside ? x + step * self->width : self->fill) + group * own;
        for (int32_t i = 0; i < own; i++) {
            *patch++ = from[i];
        }
    }
}

EMG_INLINE int16_t emg_convolution_result(const emg_convolution_t *self, int32_t sum,
                                          uint8_t shift) {
    return self->rectify ? (int16_t)EMG_SATURATE_UNSIGNED(sum >> shift, 15)
                         : emg_saturate16(sum >> shift);
}

/* patch is room for a group's taps, made even. */
EMG_KERNEL void emg_convolution(const emg_convolution_t *self, const int16_t *x, int16_t *out,
                                int16_t *patch) {
    int32_t columns = self->taps * (self->width / self->groups), pairs = (columns + 1) / 2;
    patch[2 * pairs - 1] = 0;
    for (int32_t t = 0; t < self->length; t++) {
        const int16_t *w = self->weights;
        const int32_t *bias = self->bias;
        const uint8_t *shifts = self->shifts;
        for (int32_t group = 0; group < self->groups; group++) {
            emg_convolution_patch(self, x, t * self->stride - self->before, group, patch);
            if (self->rows == 1) {
                int32_t sum = *bias++;
                for (int32_t i = 0; i < columns; i++) {
                    sum += *w++ * patch[i];
                }
                *out++ = emg_convolution_result(self, sum, *shifts++);
                continue;
            }
            for (int32_t left = self->rows; left > 0; left -= 4, bias += 4) {
                int32_t sums[4] = {bias[0], bias[1], bias[2], bias[3]};
                w = emg_add_four(sums, w, patch, pairs);
                for (int32_t i = 0; i < emg_min(left, 4); i++) {
                    *out++ = emg_convolution_result(self, sums[i], *shifts++);
                }
            }
        }
    }
}
