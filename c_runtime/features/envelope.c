/* Linear envelope: the rectified, low-pass filtered signal minus its resting level.
 *
 * It is read at the end of each window. It is the input of Hayashi, Shibanoki and Tsuji's
 * Johnson SU network. */
#include "filters/second_order_section.h"
#include "features/windows.h"

typedef struct {
    emg_entries_t entries;  /* each row's place among the channels */
    int32_t count;          /* the number of channels */
    int32_t guard;          /* extra fraction bits, beyond those of the signal */
    const int32_t *section; /* [5]: the low-pass filter, as in filters/second_order_section */
    const int32_t *rest;    /* [count]: the resting levels, in the output's format */
} emg_envelope_t;

/* For one row, x.
 * out: int32 [slots][count], never negative, with `guard` more fraction bits than the signal.
 * state: int32 [count][2], the filter's integrators. */
EMG_INLINE void emg_envelope(const emg_envelope_t *self, int32_t *state,
                             const emg_windows_t *windows, const emg_block_t *block, uint8_t row,
                             const int16_t *x, int32_t *out) {
    int32_t i = emg_entry(&self->entries, windows, row);
    if (i < 0) {
        return;
    }
    int32_t integrators[2] = {state[2 * i], state[2 * i + 1]}, level = 0;
    for (int32_t n = block->fresh; n < block->count; n++) {
        level = emg_section(self->section, integrators, emg_abs(x[n]) << self->guard);
    }
    state[2 * i] = integrators[0], state[2 * i + 1] = integrators[1];
    if (block->ending >= 0) {
        out[block->ending * self->count + i] = emg_max(level - self->rest[i], 0);
    }
}
