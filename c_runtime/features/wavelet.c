/* The energy at each level of the discrete wavelet transform (Mallat, 1989) of each window.
 *
 * Each level extends its input symmetrically at both ends, and halves its coefficients. */
#include "arithmetic/products.h"
#include "features/windows.h"

typedef struct {
    int32_t count;          /* the number of channels */
    int32_t levels;         /* the number of levels */
    int32_t taps;           /* the length of each filter; even */
    int32_t shift;          /* the samples are multiplied by 2^shift */
    const uint8_t *rows;    /* [count]: the rows of the signal (channels) to read */
    const int32_t *filters; /* [taps][2]: low-pass and high-pass, reversed, for emg_mul_short */
} emg_wavelet_t;

/* Returns the energy of the details, and leaves the approximation at x - (taps - 1). */
EMG_INLINE int64_t emg_wavelet_level(const emg_wavelet_t *self, int32_t *x, int32_t length) {
    int32_t margin = self->taps - 1, *to = x - margin;
    for (int32_t n = 0; n < margin; n++) { /* a short input is reflected more than once */
        x[-1 - n] = x[n];
        x[length + n] = x[length - 1 - n];
    }
    int64_t energy = 0;
    const int32_t *from = to + 1;
    for (int32_t *end = to + ((length + margin) >> 1); to != end; from += 2) {
        const int32_t *filter = self->filters, *input = from;
        int32_t approximation = 0, detail = 0;
        EMG_UNROLLED
        for (int32_t n = 0; n < self->taps; n += 2) {
            emg_words_t pair = emg_next_words(&input);
            emg_mac_shorts(&approximation, &detail, pair.first, &filter);
            emg_mac_shorts(&approximation, &detail, pair.second, &filter);
        }
        *to++ = approximation;
        energy = emg_add_square(energy, detail);
    }
    return energy;
}

/* energies: int64 [count][levels + 1], of the details from level 1 on, then of the approximation.
 * work: int32 [window length + (levels + 1) (taps - 1)], scratch buffer. */
EMG_KERNEL void emg_wavelet(const emg_wavelet_t *self, const emg_windows_t *windows,
                            const emg_block_t *block, int64_t *energies, int32_t *work) {
    int32_t margin = self->taps - 1;
    for (int32_t i = 0; i < self->count; i++) {
        const int16_t *samples = block->signal + self->rows[i] * windows->stride;
        int32_t length = windows->length, *x = work + self->levels * margin;
        for (int32_t n = 0; n < length; n++) {
            x[n] = samples[n] * (1 << self->shift);
        }
        for (; x != work; x -= margin, length = (length + margin) >> 1) {
            *energies++ = emg_wavelet_level(self, x, length);
        }
        int64_t energy = 0;
        for (int32_t n = 0; n < length; n++) {
            energy = emg_add_square(energy, x[n]);
        }
        *energies++ = energy;
    }
}
