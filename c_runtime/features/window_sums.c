/* Window sums of per-sample terms such as |x| or x^2, from which time-domain features are made.
 *
 * Only terms whose samples all lie inside the window count. */
#include "features/terms.h"
#include "features/windows.h"

typedef struct {
    int32_t first;       /* the index of this call's first sum within a slot */
    int32_t count;       /* the number of sums in this call */
    int32_t size;        /* the number of sums in a slot */
    int32_t look_back;   /* how many earlier samples the term reads */
    const uint8_t *rows; /* [count]: the row of the signal (channel) for each sum */
    const uint32_t
        *thresholds; /* [count]: the threshold for each sum, in the format that the term takes */
} emg_window_sums_t;

typedef int64_t emg_term_t(const int16_t *, int32_t, uint32_t);

EMG_INLINE int64_t emg_sums_one(const emg_window_sums_t *self, emg_term_t *term,
                                const int16_t *signal, int32_t stride, int32_t i, int32_t count) {
    return term(signal + self->rows[i] * stride, count, self->thresholds[i]);
}

/* sums: int64 [slots][size], exact.
 * Always inlined, so that `term` becomes a direct call. */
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
    /* A window that has just opened subtracts the terms that look back past its start. */
    for (int32_t s = 0; s < windows->slots; s++, sums += self->size) {
        int32_t age = block->ages[s];
        for (int32_t i = 0; 0 <= age && age < self->look_back && i < self->count; i++) {
            int32_t early = emg_clamp(emg_min(self->look_back - age, count), 1, self->look_back);
            sums[i] -= emg_sums_one(self, term, signal, windows->stride, i, early);
        }
    }
}
