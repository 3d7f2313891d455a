/* Rectified sums over equal parts of each open window, and their way into 16 bits. */
#include "features/terms.h"
#include "features/windows.h"

typedef struct {
    int32_t count, steps, part;
    const uint8_t *rows;
    int32_t size, padding, shift; /* of emg_requantise */
} emg_subwindow_sums_t;

/* sums is [slots][steps][count]. */
EMG_KERNEL void emg_subwindow_sums(const emg_subwindow_sums_t *self, const emg_windows_t *windows,
                                   const emg_block_t *block, int32_t *sums) {
    for (int32_t s = 0; s < windows->slots; s++) {
        /* Where each part starts, counted from the start of the block. */
        int32_t start = windows->length - self->steps * self->part - block->ages[s];
        for (int32_t t = 0; t < self->steps; t++, start += self->part, sums += self->count) {
            int32_t from = emg_max(start, 0), to = emg_min(start + self->part, block->count);
            for (int32_t i = 0; i < self->count && from < to; i++) {
                const int16_t *x = block->signal + self->rows[i] * windows->stride + from;
                sums[i] = (start < 0 ? sums[i] : 0) + (int32_t)emg_term_abs(x, to - from, 0);
            }
        }
    }
}

EMG_KERNEL void emg_requantise(const emg_subwindow_sums_t *self, const int32_t *sums,
                               int16_t *out) {
    for (int32_t i = 0; i < self->size; i++) {
        int32_t x = self->padding ? emg_log2_q16((uint32_t)(sums[i] + self->padding)) : sums[i];
        out[i] = emg_saturate16(emg_round_shift(x, self->shift));
    }
}
