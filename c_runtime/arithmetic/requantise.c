/* Requantises subwindow sums to int16 by one shift for all, optionally after a logarithm. */
#include "arithmetic/log2.h"

typedef struct {
    int32_t size;    /* the number of values */
    int32_t padding; /* if not 0, log2(x + padding) in Q16 takes the place of x */
    int32_t shift;   /* the rounding right shift before saturation */
} emg_requantise_t;

/* sums: int32 [size], from 0 to 2^30.
 * out: int16 [size], x / 2^shift, saturated. */
EMG_KERNEL void emg_requantise(const emg_requantise_t *self, const int32_t *sums, int16_t *out) {
    for (int32_t i = 0; i < self->size; i++) {
        int32_t x = self->padding ? emg_log2_q16((uint32_t)(sums[i] + self->padding)) : sums[i];
        out[i] = emg_saturate16(emg_round_shift(x, self->shift));
    }
}
