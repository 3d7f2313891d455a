/* The rectified, low-passed signal at the end of each window, less its resting level. */
#include "filters/second_order_section.h"
#include "features/windows.h"

typedef struct {
    int32_t count, guard;
    const uint8_t *rows;
    const int32_t *section, *rest;
} emg_envelope_t;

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
