/* Window sums of per-sample terms such as |x| or x^2, from which time-domain features are made.
 *
 * Only terms whose samples all lie inside the window count. */
#include "features/term_pairs.h"

typedef struct {
    emg_entries_t entries;      /* the index of each row's sum within a slot */
    int32_t look_back;          /* how many earlier samples the term reads, at most 2 */
    const uint32_t *thresholds; /* per row, in the format that the term takes; NULL for zeros */
} emg_term_sums_t;

typedef struct {
    int32_t size;           /* the number of sums in a slot */
    emg_term_sums_t first;  /* the call's term */
    emg_term_sums_t second; /* its second term, if it has two; both have the same rows */
} emg_window_sums_t;

typedef int64_t emg_term_t(const int16_t *, int32_t, uint32_t);
typedef void emg_term_pair_t(const emg_windows_t *, const int16_t *, int32_t, const uint32_t *,
                             uint32_t *);

EMG_INLINE uint32_t emg_sums_threshold(const emg_term_sums_t *self, uint8_t row) {
    return self->thresholds != NULL ? self->thresholds[row] : 0;
}

/* Adds a block's total to one sum in every slot, `size` apart. A window that has just opened leaves
 * out the terms that look back past its start. */
EMG_INLINE void emg_sums_add(emg_term_t *term, int32_t back, uint32_t threshold,
                             const emg_windows_t *windows, const emg_block_t *block,
                             const int16_t *x, int64_t total, int64_t *sum, int32_t size) {
    int32_t opening = block->opening, long_enough = windows->unit >= back;
    emg_windows_add(windows, sum, size, total);
    if (opening >= 0 && (long_enough || block->count >= back)) {
        sum[opening * size] = total - (back != 0 ? term(x, back, threshold) : 0);
    } else if (!long_enough && block->youngest < back) {
        for (int32_t s = 0; s < windows->slots; s++, sum += size) {
            if (block->ages[s] == 0 || block->ages[s] == 1) { /* just one sample is too early */
                *sum = block->ages[s] == 0 ? 0 : *sum - term(x, 1, threshold);
            }
        }
    }
}

/* One term of one row, x.
 * sums: int64 [slots][size], exact.
 * Always inlined, so that `term` becomes a direct call. */
EMG_INLINE void emg_window_sums(const emg_window_sums_t *self, emg_term_t *term,
                                const emg_windows_t *windows, const emg_block_t *block, uint8_t row,
                                const int16_t *x, int64_t *sums) {
    int32_t entry = emg_entry(&self->first.entries, windows, row);
    if (entry >= 0) {
        uint32_t threshold = emg_sums_threshold(&self->first, row);
        int64_t total = term(x, emg_block_count(windows, block), threshold);
        emg_sums_add(term, self->first.look_back, threshold, windows, block, x, total, sums + entry,
                     self->size);
    }
}

/* The same for two terms, which `both` sums in one pass. */
EMG_INLINE void emg_window_sums_of_two(const emg_window_sums_t *self, emg_term_pair_t *both,
                                       emg_term_t *first, emg_term_t *second,
                                       const emg_windows_t *windows, const emg_block_t *block,
                                       uint8_t row, const int16_t *x, int64_t *sums) {
    int32_t entry = emg_entry(&self->first.entries, windows, row);
    if (entry >= 0) {
        uint32_t totals[2], thresholds[2] = {emg_sums_threshold(&self->first, row),
                                             emg_sums_threshold(&self->second, row)};
        both(windows, x, emg_block_count(windows, block), thresholds, totals);
        emg_sums_add(first, self->first.look_back, thresholds[0], windows, block, x, totals[0],
                     sums + entry, self->size);
        emg_sums_add(second, self->second.look_back, thresholds[1], windows, block, x, totals[1],
                     sums + emg_entry(&self->second.entries, windows, row), self->size);
    }
}
