/* Mean frequency, median frequency and band powers, from the periodogram of each window. */
#include "features/fft.h"
#include "features/windows.h"

typedef struct {
    int32_t count;         /* the number of channels */
    int32_t bands;         /* the number of bands */
    const uint8_t *rows;   /* [count]: the rows of the signal (channels) to read */
    const uint16_t *edges; /* [bands][2]: the bin before each band, and its last; NULL if none */
    emg_fft_t fft;
} emg_spectrum_t;

/* The power up to and including a bin, which takes the place of that bin's two words. */
EMG_INLINE int64_t emg_cumulative(const int32_t *z, int32_t bin) {
    return (int64_t)((uint64_t)z[2 * bin + 1] << 32 | (uint32_t)z[2 * bin]);
}

/* Replaces the transform by its cumulative power, and returns the mean of that over the bins. */
EMG_INLINE int64_t emg_accumulate_power(int32_t *z, int32_t bits) {
    int64_t total = 0, lows = 0, highs = 0;
    for (int32_t *end = z + (2 << bits); z != end; z += 2) {
        total = emg_add_square(emg_add_square(total, z[0]), z[1]);
        z[0] = (int32_t)total, z[1] = (int32_t)(total >> 32);
        lows += (uint32_t)z[0], highs += (uint32_t)z[1];
    }
    return (highs << (32 - bits)) + emg_round_shift64(lows, bits);
}

/* The first bin at which the cumulative power exceeds half the total, by bisection. */
EMG_INLINE int32_t emg_median_bin(const int32_t *z, int32_t bits, int64_t total) {
    int32_t bin = 0;
    for (int32_t step = 1 << (bits - 1); step != 0; step >>= 1) {
        int32_t past_half = (int32_t)(((total >> 1) - emg_cumulative(z, bin + step - 1)) >> 63);
        bin += step & ~past_half;
    }
    return bin;
}

/* out: int64 [count][2 + bands]: the mean frequency over half the rate in Q24, the median's bin,
 * and each band's power. Silence gives zeros.
 * work: int32 [bins][2], scratch buffer. */
EMG_KERNEL void emg_spectrum(const emg_spectrum_t *self, const emg_windows_t *windows,
                             const emg_block_t *block, int64_t *out, int32_t *work) {
    int32_t bits = self->fft.bits;
    for (int32_t i = 0; i < self->count; i++, out += 2 + self->bands) {
        emg_fft(&self->fft, block->signal + self->rows[i] * windows->stride, windows->length, work);
        int64_t mean = emg_accumulate_power(work, bits);
        int64_t total = emg_cumulative(work, (1 << bits) - 1);
        out[0] = out[1] = 0;
        if (total > 0) {
            /* Summation by parts: the sum of k P[k] is that of the power above each bin. */
            int32_t excess = emg_bit_length64((uint64_t)total) - 29;
            out[0] = emg_ratio_q24(emg_shift_down64(total - mean, excess),
                                   emg_shift_down64(total, excess));
            out[1] = emg_median_bin(work, bits, total);
        }
        for (int32_t band = 0; band < self->bands; band++) {
            const uint16_t *edge = self->edges + 2 * band;
            out[2 + band] = emg_cumulative(work, edge[1]) - emg_cumulative(work, edge[0]);
        }
    }
}
