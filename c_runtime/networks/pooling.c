/* Max pooling or average pooling of each channel along time. Padding is left out. */
#include "arithmetic/primitives.h"

typedef struct {
    int32_t steps, width, length;   /* the input's time steps and channels; the output's steps */
    int32_t taps, stride, dilation; /* taps is the kernel size */
    int32_t before;                 /* the steps of padding in front of the input */
    int32_t largest;                /* 1 for the maximum, 0 for the rounded mean */
} emg_pooling_t;

/* Whether a tap reads a step of the input. Without padding, the compiler sees that all do. */
EMG_INLINE int32_t emg_pooling_reads(const emg_pooling_t *self, int32_t step) {
    int32_t last = (self->length - 1) * self->stride + (self->taps - 1) * self->dilation;
    return (self->before == 0 && last < self->steps) || (step >= 0 && step < self->steps);
}

/* Pools one channel's taps from `step` on. An offset of 2^15 makes the division unsigned. */
EMG_INLINE int16_t emg_pool(const emg_pooling_t *self, const int16_t *channel, int32_t step) {
    int32_t maximum = INT16_MIN, sum = 0, count = 0;
    EMG_UNROLLED
    for (int32_t k = 0; k < self->taps; k++, step += self->dilation) {
        if (emg_pooling_reads(self, step)) {
            maximum = emg_max(maximum, channel[step * self->width]);
            sum += channel[step * self->width];
            count++;
        }
    }
    uint32_t offset_sum = (uint32_t)(sum + count * 32768 + count / 2);
    return (int16_t)(self->largest ? maximum : (int32_t)(offset_sum / (uint32_t)count) - 32768);
}

/* x is [steps][width] and out is [length][width], in the same format.
 * It is inlined, so that each layer of a network is compiled for its own sizes. */
EMG_INLINE void emg_pooling(const emg_pooling_t *self, const int16_t *x, int16_t *out) {
    for (int32_t t = 0; t < self->length; t++) {
        for (int32_t i = 0; i < self->width; i++) {
            *out++ = emg_pool(self, x + i, t * self->stride - self->before);
        }
    }
}
