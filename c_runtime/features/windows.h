/* Sliding windows: cuts the signal into blocks, and tracks which windows each block belongs to.
 *
 * A block never crosses the start or the end of a window. Each open window has a slot, in which
 * the kernels add up their sums, so no sample is stored for long or visited twice. With `whole`,
 * there is one slot and the block is the whole window, for kernels that need the samples.
 *
 * Frames that come a few at a time are filtered into the buffer until they make a block. Frames
 * that come all at once are read in place, one row after the other, so their block can be longer.
 */
#ifndef EMG_WINDOWS_H
#define EMG_WINDOWS_H

#include "arithmetic/simd.h"

typedef struct {
    int32_t rows;    /* the number of channels in use */
    int32_t length;  /* filtered samples per window */
    int32_t hop;     /* filtered samples from one window's start to the next */
    int32_t block;   /* the most samples in a block in the buffer */
    int32_t span;    /* the most samples in a block that is read in place; 0 if none is */
    int32_t unit;    /* the samples in every block are a multiple of this: 1, or even */
    int32_t run;     /* the hottest loops are unrolled for so many samples; even */
    int32_t history; /* the look-back: samples kept before a block; even */
    int32_t stride;  /* the distance between rows of the buffer: history + block, made even */
    int32_t slots;   /* the number of windows that can be open at once */
    int32_t whole;   /* 1 if each block is a whole window */
} emg_windows_t;

/* The layout of `clock`, int32 [3 + slots]: the frames in the current block so far, its size,
 * its first new sample, and each slot's age. The age counts the samples that the slot's window
 * has seen, and is negative until the window opens. */
enum { EMG_FILLED, EMG_BLOCK_SIZE, EMG_FRESH, EMG_AGES };

typedef struct {
    const int16_t *signal; /* row r in the buffer is at signal + r * stride, after its history */
    const int32_t *ages;   /* [slots], before this block */
    int32_t count;         /* samples per row */
    int32_t fresh;         /* the first sample that was in no earlier block */
    int32_t opening;       /* the slot whose window starts with this block, or -1 */
    int32_t ending;        /* the slot whose window ends with this block, or -1 */
    int32_t youngest;      /* the age of the window that started last */
} emg_block_t;

/* Where a kernel that takes one row at a time keeps the results for that row. */
typedef struct {
    int32_t rows;           /* later rows have no entry */
    int32_t first;          /* without a table, row r has the entry first + r */
    const int32_t *indices; /* [rows]: each row's entry, or -1; may be NULL */
} emg_entries_t;

/* The entry of a row, or -1. */
EMG_INLINE int32_t emg_entry(const emg_entries_t *self, const emg_windows_t *windows, uint8_t row) {
    if (self->rows < windows->rows && row >= self->rows) {
        return -1;
    }
    return self->indices != NULL ? self->indices[row] : self->first + row;
}

/* Sizes the next block: `size` samples, or fewer where a window starts or ends. */
EMG_INLINE void emg_windows_plan(const emg_windows_t *self, int32_t *clock, int32_t size) {
    for (int32_t s = 0; s < self->slots; s++) {
        int32_t age = clock[EMG_AGES + s];
        size = emg_min(size, age < 0 ? -age : self->length - age);
    }
    clock[EMG_BLOCK_SIZE] = size;
}

EMG_INLINE void emg_windows_start(const emg_windows_t *self, int32_t *clock) {
    for (int32_t s = 0; s < self->slots; s++) {
        clock[EMG_AGES + s] = -s * self->hop;
    }
    emg_windows_plan(self, clock, self->block);
}

/* The block that has just been completed. */
EMG_INLINE void emg_windows_block(const emg_windows_t *self, const int32_t *clock,
                                  const int16_t *buffer, emg_block_t *block) {
    int32_t count = clock[EMG_BLOCK_SIZE], opening = -1, ending = -1, youngest = self->length;
    for (int32_t s = 0; s < self->slots; s++) {
        int32_t age = clock[EMG_AGES + s];
        opening = age == 0 ? s : opening;
        ending = age + count == self->length ? s : ending;
        youngest = age >= 0 ? emg_min(youngest, age) : youngest;
    }
    block->signal = buffer + self->history, block->ages = clock + EMG_AGES;
    block->count = count, block->fresh = clock[EMG_FRESH];
    block->opening = opening, block->ending = ending, block->youngest = youngest;
}

/* The samples in this block. Where all blocks are alike, the compiler sees how many. */
EMG_INLINE int32_t emg_block_count(const emg_windows_t *self, const emg_block_t *block) {
    int32_t alike = self->whole || (self->hop % self->block == 0 &&
                                    self->length % self->block == 0 && self->span <= self->block);
    return alike ? self->block : self->unit > 1 ? block->count & ~1 : block->count;
}

/* The samples that are left after the last run. Often the compiler sees that none are. */
EMG_INLINE int32_t emg_after_runs(const emg_windows_t *self, int32_t count) {
    return self->unit % self->run == 0 ? 0 : (int32_t)((uint32_t)count % (uint32_t)self->run);
}

/* emg_add_to adds modulo 2^64, since a closed slot may hold anything. emg_put_difference stores
 * a - b. */
#if EMG_THUMB2
/* Compilers move the two halves one by one, and load many sums before they add to any. */
EMG_INLINE void emg_add_to(int64_t *sum, int64_t total) {
    uint32_t low, high;
    __asm__ volatile("ldrd %0, %1, %2\n\tadds %0, %0, %3\n\tadc %1, %1, %4\n\tstrd %0, %1, %2"
                     : "=&r"(low), "=&r"(high), "+m"(*sum)
                     : "r"((uint32_t)total), "rI"((uint32_t)(total >> 32))
                     : "cc", "memory");
}

EMG_INLINE void emg_put_difference(int64_t *sum, int64_t a, int64_t b) {
    uint32_t low = (uint32_t)a, high = (uint32_t)(a >> 32);
    __asm__ volatile("subs %0, %0, %3\n\tsbc %1, %1, %4\n\tstrd %0, %1, %2"
                     : "+&r"(low), "+&r"(high), "=m"(*sum)
                     : "rI"((uint32_t)b), "rI"((uint32_t)(b >> 32))
                     : "cc");
}
#else
EMG_INLINE void emg_add_to(int64_t *sum, int64_t total) {
    *sum = (int64_t)((uint64_t)*sum + (uint64_t)total);
}

EMG_INLINE void emg_put_difference(int64_t *sum, int64_t a, int64_t b) {
    *sum = a - b;
}
#endif

/* Adds to one sum in every slot, `size` apart. That includes closed slots, which is cheaper than
 * to skip them: the block that opens a slot overwrites it. */
EMG_INLINE void emg_windows_add(const emg_windows_t *self, int64_t *sum, int32_t size,
                                int64_t total) {
    EMG_UNROLLED
    for (int32_t s = 0; s < self->slots; s++) {
        emg_add_to(sum + s * size, total);
    }
}

/* Copies forwards, so `from` may overlap the end of `to`. */
EMG_INLINE void emg_windows_keep(int16_t *to, const int16_t *from, int32_t count) {
    int32_t n = 0;
#if EMG_DSP
    EMG_UNROLLED
    for (; n < (count & ~1); n += 2) {
        emg_put_pair(to + n, emg_pair(from + n));
    }
#endif
    for (; n < count; n++) {
        to[n] = from[n];
    }
}

/* Moves on to the next block, and returns how many of its samples are already there.
 * buffer: int16 [rows][stride]. */
EMG_INLINE int32_t emg_windows_advance(const emg_windows_t *self, int32_t *clock, int16_t *buffer) {
    int32_t count = clock[EMG_BLOCK_SIZE];
    int32_t kept = self->whole ? self->length - self->hop : 0;
    for (int32_t r = 0; self->whole && r < self->rows; r++, buffer += self->stride) {
        emg_windows_keep(buffer, buffer + self->hop, self->history + kept);
    }
    for (int32_t s = 0; s < self->slots && !self->whole; s++) {
        int32_t age = clock[EMG_AGES + s] + count;
        clock[EMG_AGES + s] = age == self->length ? age - self->slots * self->hop : age;
    }
    emg_windows_plan(self, clock, self->block);
    return clock[EMG_FRESH] = kept;
}

#endif
