/* Max pooling or average pooling of each channel along time. Padding is left out. */
#include "arithmetic/primitives.h"

typedef struct {
    int32_t steps, width, length;   /* the input's time steps and channels; the output's steps */
    int32_t taps, stride, dilation; /* taps is the kernel size */
    int32_t before;                 /* the steps of padding in front of the input */
    int32_t largest;                /* 1 for the maximum, 0 for the rounded mean */
} emg_pooling_t;

/* Pools count > 0 values that lie `spacing` apart. An offset of 2^15 makes the division
 * unsigned. */
EMG_INLINE int16_t emg_pool(const int16_t *x, int32_t count, int32_t spacing, int32_t largest) {
    int32_t maximum = INT16_MIN;
    uint32_t sum = (uint32_t)count / 2;
    for (int32_t k = 0; k < count; k++) {
        maximum = emg_max(maximum, x[k * spacing]);
        sum += (uint32_t)(x[k * spacing] + 32768);
    }
    return (int16_t)(largest ? maximum : (int32_t)(sum / (uint32_t)count) - 32768);
}

/* x is [steps][width] and out is [length][width], in the same format. */
EMG_KERNEL void emg_pooling(const emg_pooling_t *self, const int16_t *x, int16_t *out) {
    for (int32_t t = 0; t < self->length; t++) {
        int32_t first = t * self->stride - self->before, count = self->taps;
        for (; first < 0; first += self->dilation) {
            count--;
        }
        while (first + (count - 1) * self->dilation >= self->steps) {
            count--;
        }
        const int16_t *step = x + first * self->width;
        for (int32_t i = 0; i < self->width; i++) {
            *out++ = emg_pool(step + i, count, self->dilation * self->width, self->largest);
        }
    }
}
