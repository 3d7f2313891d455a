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

/* Whether the block holds all the terms that look back past its start. That is the usual case;
 * emg_sums_begin takes the others. */
EMG_INLINE int32_t emg_sums_long_enough(const emg_term_sums_t *self, const emg_windows_t *windows,
                                        const emg_block_t *block) {
    return windows->unit >= self->look_back || block->count >= self->look_back;
}

/* A window that has just opened leaves out the terms that look back past its start. This does so
 * for a term that looks back two samples, where those lie in different blocks. */
EMG_INLINE void emg_sums_begin(const emg_term_sums_t *self, emg_term_t *term, uint32_t threshold,
                               const emg_windows_t *windows, const emg_block_t *block,
                               const int16_t *x, int64_t *sum, int32_t size) {
    if (windows->unit < self->look_back && block->youngest < self->look_back) {
        for (int32_t s = 0; s < windows->slots; s++, sum += size) {
            if (block->ages[s] == 1) {
                *sum -= term(x, 1, threshold);
            } else if (block->ages[s] == 0 && block->count == 1) {
                *sum = 0;
            }
        }
    }
}

/* The terms at the start of x that look back past it. */
EMG_INLINE int64_t emg_sums_early(const emg_term_sums_t *self, emg_term_t *term, uint32_t threshold,
                                  const int16_t *x) {
    return self->look_back != 0 ? term(x, self->look_back, threshold) : 0;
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
        sums += entry;
        emg_windows_add(windows, sums, self->size, total);
        if (block->opening >= 0 && emg_sums_long_enough(&self->first, windows, block)) {
            sums[block->opening * self->size] =
                total - emg_sums_early(&self->first, term, threshold, x);
        }
        emg_sums_begin(&self->first, term, threshold, windows, block, x, sums, self->size);
    }
}

/* The same for two terms, which `both` sums in one pass. The first looks back at most one sample.
 */
EMG_INLINE void emg_window_sums_of_two(const emg_window_sums_t *self, emg_term_pair_t *both,
                                       emg_term_t *first, emg_term_t *second,
                                       const emg_windows_t *windows, const emg_block_t *block,
                                       uint8_t row, const int16_t *x, int64_t *sums) {
    int32_t entry = emg_entry(&self->first.entries, windows, row);
    if (entry >= 0) {
        uint32_t totals[2], thresholds[2] = {emg_sums_threshold(&self->first, row),
                                             emg_sums_threshold(&self->second, row)};
        both(windows, x, emg_block_count(windows, block), thresholds, totals);
        int32_t opening = block->opening, size = self->size;
        int32_t apart = emg_entry(&self->second.entries, windows, row) - entry;
        sums += entry;
        EMG_UNROLLED
        for (int32_t s = 0; s < windows->slots; s++) {
            if (s != opening) {
                emg_add_to(sums + s * size, totals[0]);
                emg_add_to(sums + s * size + apart, totals[1]);
            }
        }
        if (opening >= 0) {
            int64_t *fresh = sums + opening * size;
            totals[0] -= (uint32_t)emg_sums_early(&self->first, first, thresholds[0], x);
            if (emg_sums_long_enough(&self->second, windows, block)) {
                totals[1] -= (uint32_t)emg_sums_early(&self->second, second, thresholds[1], x);
            }
            fresh[0] = totals[0], fresh[apart] = totals[1];
        }
        emg_sums_begin(&self->second, second, thresholds[1], windows, block, x, sums + apart, size);
    }
}
