/* Window sums of per-sample terms such as |x| or x^2, from which time-domain features are made.
 *
 * Only terms whose samples all lie inside the window count. */
#include "features/terms.h"
#include "features/windows.h"

typedef struct {
    emg_entries_t entries;      /* the index of each row's sum within a slot */
    emg_entries_t diff_entries; /* for emg_window_sums_abs_and_diff: that of its second sum */
    int32_t size;               /* the number of sums in a slot */
    int32_t look_back;          /* how many earlier samples the term reads */
    const uint32_t *thresholds; /* per row, in the format that the term takes; NULL for zeros */
} emg_window_sums_t;

typedef int64_t emg_term_t(const int16_t *, int32_t, uint32_t);

/* One term of one row, x.
 * sums: int64 [slots][size], exact.
 * Always inlined, so that `term` becomes a direct call. */
EMG_INLINE void emg_window_sums(const emg_window_sums_t *self, emg_term_t *term,
                                const emg_windows_t *windows, const emg_block_t *block, uint8_t row,
                                const int16_t *x, int64_t *restrict sums) {
    int32_t entry = emg_entry(&self->entries, windows, row), back = self->look_back;
    if (entry < 0) {
        return;
    }
    uint32_t threshold = self->thresholds != NULL ? self->thresholds[row] : 0;
    int32_t count = emg_block_count(windows, block);
    int64_t total = term(x, count, threshold);
    sums += entry;
    emg_windows_add(windows, sums, self->size, total);
    /* A window that has just opened leaves out the terms that look back past its start. */
    if (block->opening >= 0 && (back <= 1 || count >= back)) {
        sums[block->opening * self->size] = total - (back != 0 ? term(x, back, threshold) : 0);
    } else if (back > 1 && block->youngest < back) {
        /* No term looks back more than two samples, so just one sample is left to correct. */
        for (int32_t s = 0; s < windows->slots; s++, sums += self->size) {
            if (block->ages[s] == 0 || block->ages[s] == 1) {
                *sums = block->ages[s] == 0 ? 0 : *sums - term(x, 1, threshold);
            }
        }
    }
}

/* The terms |x[n]| and |x[n] - x[n-1]| of one row together, which most models have. */
EMG_INLINE void emg_window_sums_abs_and_diff(const emg_window_sums_t *self,
                                             const emg_windows_t *windows, const emg_block_t *block,
                                             uint8_t row, const int16_t *x,
                                             int64_t *restrict sums) {
    int32_t entry = emg_entry(&self->entries, windows, row), totals[2];
    if (entry < 0) {
        return;
    }
    int32_t apart = emg_entry(&self->diff_entries, windows, row) - entry;
    emg_terms_abs_and_diff(x, emg_block_count(windows, block), totals);
    sums += entry;
    EMG_UNROLLED
    for (int32_t s = 0; s < windows->slots; s++, sums += self->size) {
        if (s == block->opening) {
            sums[0] = (uint32_t)totals[0];
            sums[apart] = (uint32_t)(totals[1] - emg_abs(x[0] - x[-1]));
        } else {
            emg_add_to(sums, (uint32_t)totals[0]);
            emg_add_to(sums + apart, (uint32_t)totals[1]);
        }
    }
}
