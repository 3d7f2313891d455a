/* The raw samples of a window as a sequence, optionally divided by the contraction level.
 *
 * The normalisation follows Tsuji, Bu, Murakami and Kaneko (2001). The level is `padding` plus
 * the weighted sum of each channel's sum of |x|. */
#include "features/terms.h"
#include "features/windows.h"

typedef struct {
    int32_t count;          /* the number of channels */
    const uint8_t *rows;    /* [count]: the rows of the signal (channels) to read */
    const int32_t *weights; /* [count]: from 0 to 2^23. NULL leaves the samples as they are */
    int32_t padding;        /* added to the level, so that silence gives zeros */
    int32_t shift;          /* samples are multiplied by 2^shift / level, to 14 bits */
} emg_samples_t;

/* out: int16 [window length][count], saturated. */
EMG_KERNEL void emg_samples(const emg_samples_t *self, const emg_windows_t *windows,
                            const emg_block_t *block, int16_t *out) {
    int32_t gain = 1, shift = 0;
    if (self->weights != NULL) {
        int64_t level = self->padding;
        for (int32_t i = 0; i < self->count; i++) {
            const int16_t *x = block->signal + self->rows[i] * windows->stride;
            level += emg_term_abs(x, windows->length, 0) * self->weights[i];
        }
        int32_t excess = emg_bit_length64((uint64_t)level) - 16;
        gain = (1 << 30) / (int32_t)(level >> excess);
        shift = emg_min(excess + 30 - self->shift, 30);
    }
    for (int32_t i = 0; i < self->count; i++) {
        const int16_t *x = block->signal + self->rows[i] * windows->stride;
        for (int32_t n = 0; n < windows->length; n++) {
            out[n * self->count + i] = emg_saturate16(emg_round_shift(x[n] * gain, shift));
        }
    }
}
