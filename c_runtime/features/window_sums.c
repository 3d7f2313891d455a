/* Sums of one term over each open window. */
#include "features/terms.h"
#include "features/windows.h"

typedef struct {
    int32_t first, count, size; /* these sums are [first, first + count) of the `size` in a slot */
    int32_t look_back;          /* how many samples a term looks back */
    const uint8_t *rows;
    const uint32_t *thresholds;
} emg_window_sums_t;

typedef int64_t emg_term_t(const int16_t *, int32_t, uint32_t);

EMG_INLINE int64_t emg_sums_one(const emg_window_sums_t *self, emg_term_t *term,
                                const int16_t *signal, int32_t stride, int32_t i, int32_t count) {
    return term(signal + self->rows[i] * stride, count, self->thresholds[i]);
}

/* Always inlined, so that `term` becomes a direct call. */
EMG_INLINE void emg_window_sums(const emg_window_sums_t *self, emg_term_t *term,
                                const emg_windows_t *windows, const emg_block_t *block,
                                int64_t *restrict sums) {
    const int16_t *signal = block->signal;
    int32_t count = emg_block_count(windows, block);
    sums += self->first;
    emg_windows_open(windows, block, sums, self->count, self->size);
    for (int32_t i = 0; i < self->count; i++) {
        int64_t total = emg_sums_one(self, term, signal, windows->stride, i, count);
        emg_windows_add(windows, sums + i, self->size, total);
    }
    /* A young window takes back the terms that look past its start. */
    for (int32_t s = 0; s < windows->slots; s++, sums += self->size) {
        int32_t age = block->ages[s];
        for (int32_t i = 0; 0 <= age && age < self->look_back && i < self->count; i++) {
            int32_t early = emg_clamp(emg_min(self->look_back - age, count), 1, self->look_back);
            sums[i] -= emg_sums_one(self, term, signal, windows->stride, i, early);
        }
    }
}
