/* A grouped 1-D convolution along time, with 32-bit accumulators and an optional ReLU. */
#include "arithmetic/tiled_weights.h"

/* If rows > 1, each group's weights are tiled (arithmetic/tiled_weights.h), and its weights and
 * bias are padded to a multiple of four rows. */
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

/* One group's channels at a step of the input or of its padding. */
EMG_INLINE const int16_t *emg_convolution_step(const emg_convolution_t *self, const int16_t *x,
                                               int32_t step, int32_t group) {
    int32_t inside = self->fill == NULL || (step >= 0 && step < self->steps);
    return (inside ? x + step * self->width : self->fill) + group * (self->width / self->groups);
}

/* One group's inputs for the taps from `step` on, side by side and aligned to 4 bytes. Mostly they
 * lie so in x. Otherwise they are copied to `patch` (im2col). */
EMG_INLINE const int16_t *emg_convolution_patch(const emg_convolution_t *self, const int16_t *x,
                                                int32_t step, int32_t group, int16_t *patch) {
    int32_t channels = self->width / self->groups;
    int32_t adjacent = self->taps == 1 || (self->groups == 1 && self->dilation == 1);
    int32_t inside = self->fill == NULL || (step >= 0 && step + self->taps <= self->steps);
    int32_t first = step * self->width + group * channels;
    if (adjacent && inside && (channels % 2 == 0 || first % 2 == 0)) {
        return x + first;
    }
    for (int32_t k = 0; k < self->taps; k++) {
        const int16_t *from = emg_convolution_step(self, x, step + k * self->dilation, group);
        for (int32_t i = 0; i < channels; i++) {
            patch[k * channels + i] = from[i];
        }
    }
    return patch;
}

EMG_INLINE int16_t emg_convolution_result(const emg_convolution_t *self, int32_t sum,
                                          uint8_t shift) {
    return self->rectify ? (int16_t)EMG_SATURATE_UNSIGNED(sum >> shift, 15)
                         : emg_saturate16(sum >> shift);
}

/* The output of a group with one row, as in a depthwise convolution. It needs no patch. */
EMG_INLINE int16_t emg_convolution_row(const emg_convolution_t *self, const int16_t *x,
                                       int32_t step, int32_t group) {
    int32_t channels = self->width / self->groups, sum = self->bias[group];
    const int16_t *w = self->weights + group * self->taps * channels;
    for (int32_t k = 0; k < self->taps; k++) {
        const int16_t *from = emg_convolution_step(self, x, step + k * self->dilation, group);
        for (int32_t i = 0; i < channels; i++) {
            sum += *w++ * from[i];
        }
    }
    return emg_convolution_result(self, sum, self->shifts[group]);
}

/* The sums of the four rows whose weights start at w, which advances to the next four. */
EMG_INLINE emg_row_sums_t emg_convolution_sums(const int16_t **w, const int32_t *bias,
                                               const int16_t *patch, int32_t columns) {
    emg_row_sums_t sums = {bias[0], bias[1], bias[2], bias[3]};
#if EMG_DSP /* elsewhere a tile is long, and the loop around it costs little */
    EMG_UNROLLED
#endif
    for (int32_t tiles = columns >> 3; tiles > 0; tiles--) {
        sums = emg_add_tile(sums, w, &patch);
    }
    sums = emg_add_remainder(sums, *w, patch, columns & 7);
    *w += 4 * (columns & 7);
    return sums;
}

/* The outputs of a group with several rows, from its patch. */
EMG_INLINE void emg_convolution_rows(const emg_convolution_t *self, const int16_t *patch,
                                     int32_t group, int16_t *out) {
    int32_t columns = self->taps * (self->width / self->groups), padded = (self->rows + 3) & ~3;
    const int16_t *w = self->weights + group * padded * columns;
    const int32_t *bias = self->bias + group * padded;
    const uint8_t *shifts = self->shifts + group * self->rows;
    for (int32_t row = 0; row < self->rows; row += 4) {
        emg_row_sums_t sums = emg_convolution_sums(&w, bias + row, patch, columns);
        int32_t left = self->rows == padded ? 4 : self->rows - row;
        out[row] = emg_convolution_result(self, sums.a, shifts[row]);
        if (left > 1) {
            out[row + 1] = emg_convolution_result(self, sums.b, shifts[row + 1]);
        }
        if (left > 2) {
            out[row + 2] = emg_convolution_result(self, sums.c, shifts[row + 2]);
        }
        if (left > 3) {
            out[row + 3] = emg_convolution_result(self, sums.d, shifts[row + 3]);
        }
    }
}

/* x is [steps][width], aligned to 4 bytes, and out is [length][groups][rows], with one format per
 * channel. patch is a scratch buffer of taps * width / groups values.
 * It is inlined, so that each layer of a network is compiled for its own sizes. */
EMG_INLINE void emg_convolution(const emg_convolution_t *self, const int16_t *x, int16_t *out,
                                int16_t *patch) {
    for (int32_t t = 0; t < self->length; t++) {
        int32_t step = t * self->stride - self->before;
        for (int32_t group = 0; group < self->groups; group++, out += self->rows) {
            if (self->rows == 1) {
                *out = emg_convolution_row(self, x, step, group);
            } else {
                emg_convolution_rows(self, emg_convolution_patch(self, x, step, group, patch),
                                     group, out);
            }
        }
    }
}
