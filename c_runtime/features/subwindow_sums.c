/* Integrated EMG (the sum of |x|) over equal sub-windows, the last of which ends the window. */
#include "features/terms.h"
#include "features/windows.h"

typedef struct {
    int32_t count;       /* the number of channels */
    int32_t steps;       /* the number of sub-windows */
    int32_t part;        /* samples per sub-window */
    const uint8_t *rows; /* [count]: the rows of the signal (channels) to read */
} emg_subwindow_sums_t;

/* sums: int32 [slots][steps][count], exact, in the signal's format. */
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
