/* A grouped 1-D convolution along time, with 32-bit accumulators and an optional ReLU. */
#include "arithmetic/interleaved_weights.h"

/* If rows > 1, each group's weights are interleaved (arithmetic/interleaved_weights.h), and its
 * weights and bias are padded to a multiple of four rows. */
typedef struct {
    int32_t steps, width, length;   /* the input's time steps and channels; the output's steps */
    int32_t taps, stride, dilation; /* taps is the kernel size */
    int32_t before;                 /* the steps of padding in front of the input */
    int32_t groups, rows;           /* rows is the number of output channels per group */
    int32_t rectify;                /* 1 if a ReLU follows */
    const int16_t *fill;            /* [width]: the padding value; NULL without padding */
    const int16_t *weights;         /* [groups][rows][taps][width / groups] */
    const int32_t *bias;            /* [groups][rows]: accumulator format, with rounding offset */
    const uint8_t *shifts;          /* [groups][rows]: the right shifts that requantise */
} emg_convolution_t;

/* Copies the inputs of one group, for the taps from `step` on, to the patch (im2col). */
EMG_INLINE void emg_convolution_patch(const emg_convolution_t *self, const int16_t *x, int32_t step,
                                      int32_t group, int16_t *patch) {
    int32_t channels = self->width / self->groups;
    for (int32_t k = 0; k < self->taps; k++, step += self->dilation) {
        int32_t inside = self->fill == NULL || (step >= 0 && step < self->steps);
        const int16_t *from = (inside ? x + step * self->width : self->fill) + group * channels;
        for (int32_t i = 0; i < channels; i++) {
            *patch++ = from[i];
        }
    }
}

EMG_INLINE int16_t emg_convolution_result(const emg_convolution_t *self, int32_t sum,
                                          uint8_t shift) {
    return self->rectify ? (int16_t)EMG_SATURATE_UNSIGNED(sum >> shift, 15)
                         : emg_saturate16(sum >> shift);
}

/* x is [steps][width] and out is [length][groups][rows], with one format per channel. patch is a
 * scratch buffer of taps * width / groups values, rounded up to an even number. */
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
                w = emg_accumulate_interleaved(sums, w, patch, pairs);
                for (int32_t i = 0; i < emg_min(left, 4); i++) {
                    *out++ = emg_convolution_result(self, sums[i], *shifts++);
                }
            }
        }
    }
}
