/* The largest or the mean of each channel's taps. Padding does not count. */
#include "arithmetic/primitives.h"

typedef struct {
    int32_t steps, width, length; /* the input's steps and channels, and the output's steps */
    int32_t taps, stride, dilation, before;
    int32_t largest;
} emg_pooling_t;

/* Of count > 0 values that lie `gap` apart. Raised by 2^15, their sum is divided without a sign. */
EMG_INLINE int16_t emg_pool(const int16_t *x, int32_t count, int32_t gap, int32_t largest) {
    int32_t most = INT16_MIN;
    uint32_t sum = (uint32_t)count / 2;
    for (int32_t k = 0; k < count; k++) {
        most = emg_max(most, x[k * gap]);
        sum += (uint32_t)(x[k * gap] + 32768);
    }
    return (int16_t)(largest ? most : (int32_t)(sum / (uint32_t)count) - 32768);
}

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
