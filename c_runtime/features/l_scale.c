/* The sum of |x[i] - x[j]| over all pairs of a window's samples, which is N (N - 1) L-scales.
 *
 * It equals the sum of (2 rank - (N - 1)) x. A radix sort by two bytes gives the ranks, in the same
 * number of steps for any samples. */
#include "features/windows.h"

typedef struct {
    int32_t count;       /* the number of channels */
    const uint8_t *rows; /* [count]: the rows of the signal (channels) to read */
} emg_l_scale_t;

/* sums: int64 [count].
 * work: int32 [256 + window length], scratch buffer. Each of its first words counts a value of the
 * low byte in its lower half, and a value of the high byte in its upper half. */
EMG_KERNEL void emg_l_scale(const emg_l_scale_t *self, const emg_windows_t *windows,
                            const emg_block_t *block, int64_t *sums, int32_t *work) {
    int32_t length = windows->length, *by_high = work + 128, *sorted = work + 256;
    for (int32_t i = 0; i < self->count; i++) {
        const int16_t *x = block->signal + self->rows[i] * windows->stride;
        int32_t total = 0, below = 0;
        for (int32_t *at = work; at != sorted;) {
            EMG_REPEAT_4(EMG_REPEAT_4(*at++ = 0));
            emg_scheduling_fence(); /* or the loop becomes a call of memset */
        }
        for (int32_t n = 0; n < length; n++) {
            total += x[n];
            work[x[n] & 255] += 1;
            by_high[x[n] >> 8] += 65536;
        }
        for (int32_t *at = work; at != sorted;) {
            EMG_REPEAT_4(EMG_REPEAT_2(below += *at, *at = below - *at, at++));
        }
        for (int32_t n = 0; n < length; n++) {
            sorted[work[x[n] & 255]++ & 0xFFFF] = x[n];
        }
        int64_t weighted = 0;
        for (int32_t n = 0; n < length; n++) {
            int32_t value = sorted[n], *rank = by_high + (value >> 8);
            weighted = emg_mac64(weighted, *rank >> 16, value);
            *rank += 65536;
        }
        sums[i] = 2 * weighted - (int64_t)(length - 1) * total;
    }
}
