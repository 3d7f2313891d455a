/* Sums of one term over each open window. Mirror and proof: emgedge/fixed/sums.py. */
#include "emg_terms.h"
#include "emg_windows.h"

typedef struct {
    int32_t first, count, size; /* these sums are [first, first + count) of the `size` in a slot */
    int32_t reach;              /* how many samples a term looks back */
    const uint8_t *rows, *others;
    const uint32_t *thresholds;
} emg_sums_t;

typedef int64_t emg_term_t(const int16_t *, const int16_t *, int32_t, uint32_t);

/* Always inlined, so that `term` becomes a direct call. */
EMG_INLINE void emg_sums(const emg_sums_t *self, emg_term_t *term, const emg_windows_t *windows,
                         const emg_block_t *block, int64_t *sums) {
    for (int32_t i = 0; i < self->count; i++) {
        const int16_t *x = block->signal + self->rows[i] * windows->stride;
        const int16_t *y = block->signal + self->others[i] * windows->stride;
        int64_t total = term(x, y, block->count, self->thresholds[i]);
        for (int32_t s = 0; s < windows->slots; s++) {
            int32_t age = block->ages[s];
            int64_t *sum = sums + s * self->size + self->first + i;
            if (age < 0) {
                continue;
            }
            *sum = age == 0 ? total : *sum + total;
            if (age < self->reach) { /* take back the terms that look past the window's start */
                *sum -= term(x, y, emg_min(self->reach - age, block->count), self->thresholds[i]);
            }
        }
    }
}
