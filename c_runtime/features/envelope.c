/* Linear envelope: the rectified, low-pass filtered signal minus its resting level.
 *
 * It is read at the end of each window. It is the input of Hayashi, Shibanoki and Tsuji's
 * Johnson SU network. */
#include "filters/second_order_section.h"
#include "features/windows.h"

typedef struct {
    int32_t count;          /* the number of channels */
    int32_t guard;          /* extra fraction bits, beyond those of the signal */
    const uint8_t *rows;    /* [count]: the rows of the signal (channels) to read */
    const int32_t *section; /* [5]: the low-pass filter, as in filters/second_order_section */
    const int32_t *rest;    /* [count]: the resting levels, in the output's format */
} emg_envelope_t;

/* out: int32 [slots][count], never negative, with `guard` more fraction bits than the signal.
 * state: int32 [count][2], the filter's integrators. */
EMG_KERNEL void emg_envelope(const emg_envelope_t *self, int32_t *state,
                             const emg_windows_t *windows, const emg_block_t *block, int32_t *out) {
    int32_t slot = emg_windows_ending(windows, block);
    for (int32_t i = 0; i < self->count; i++, state += 2) {
        const int16_t *x = block->signal + self->rows[i] * windows->stride;
        int32_t integrators[2] = {state[0], state[1]}, level = 0;
        for (int32_t n = block->fresh; n < block->count; n++) {
            level = emg_section(self->section, integrators, emg_abs(x[n]) << self->guard);
        }
        state[0] = integrators[0], state[1] = integrators[1];
        if (slot >= 0) {
            out[slot * self->count + i] = emg_max(level - self->rest[i], 0);
        }
    }
}
