/* Integrated EMG (the sum of |x|) over equal sub-windows, the last of which ends the window. */
#include "features/terms.h"
#include "features/windows.h"

typedef struct {
    emg_entries_t entries; /* each row's place among the channels */
    int32_t count;         /* the number of channels */
    int32_t steps;         /* the number of sub-windows */
    int32_t part;          /* samples per sub-window */
} emg_subwindow_sums_t;

/* For one row, x.
 * sums: int32 [slots][steps][count], exact, in the signal's format. */
EMG_INLINE void emg_subwindow_sums(const emg_subwindow_sums_t *self, const emg_windows_t *windows,
                                   const emg_block_t *block, uint8_t row, const int16_t *x,
                                   int32_t *sums) {
    int32_t i = emg_entry(&self->entries, windows, row);
    for (int32_t s = 0; i >= 0 && s < windows->slots; s++, sums += self->steps * self->count) {
        /* Where each part starts, counted from the start of the block. */
        int32_t start = windows->length - self->steps * self->part - block->ages[s];
        int32_t t = start < 0 ? -start / self->part : 0;
        for (start += t * self->part; t < self->steps && start < block->count; t++) {
            int32_t from = emg_max(start, 0), to = emg_min(start + self->part, block->count);
            int32_t *sum = sums + t * self->count + i;
            *sum = (start < 0 ? *sum : 0) + (int32_t)emg_term_abs(x + from, to - from, 0);
            start += self->part;
        }
    }
}
