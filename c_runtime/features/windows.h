/* Sliding windows: cuts the signal into blocks, and tracks which windows each block belongs to.
 *
 * A block never crosses the start or the end of a window. Each open window has a slot, in which
 * the kernels add up their sums, so no sample is stored for long or visited twice. With `whole`,
 * there is one slot and the block is the whole window, for kernels that need the samples.
 */
#ifndef EMG_WINDOWS_H
#define EMG_WINDOWS_H

#include "arithmetic/primitives.h"

typedef struct {
    int32_t rows;    /* the number of channels in use */
    int32_t length;  /* filtered samples per window */
    int32_t hop;     /* filtered samples from one window's start to the next */
    int32_t block;   /* the most samples in a block */
    int32_t history; /* the look-back: samples kept before a block */
    int32_t stride;  /* history + block, the distance between rows of the buffer */
    int32_t slots;   /* the number of windows that can be open at once */
    int32_t whole;   /* 1 if each block is a whole window */
} emg_windows_t;

/* The layout of `clock`, int32 [3 + slots]: the frames in the current block so far, its size,
 * its first new sample, and each slot's age. The age counts the samples that the slot's window
 * has seen, and is negative until the window opens. */
enum { EMG_FILLED, EMG_BLOCK_SIZE, EMG_FRESH, EMG_AGES };

typedef struct {
    const int16_t *signal; /* row r is at signal + r * stride, with the history before it */
    const int32_t *ages;   /* [slots], before this block */
    int32_t count;         /* samples per row */
    int32_t fresh;         /* the first sample that was in no earlier block */
} emg_block_t;

/* Sizes the next block so that it stops where a window starts or ends. */
EMG_INLINE void emg_windows_plan(const emg_windows_t *self, int32_t *clock) {
    int32_t size = self->block;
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
    emg_windows_plan(self, clock);
}

/* The samples in this block. Where all blocks are alike, the compiler sees how many. */
EMG_INLINE int32_t emg_block_count(const emg_windows_t *self, const emg_block_t *block) {
    int32_t alike =
        self->whole || (self->hop % self->block == 0 && self->length % self->block == 0);
    return alike ? self->block : block->count;
}

/* The slot whose window ends with this block, or -1. */
EMG_INLINE int32_t emg_windows_ending(const emg_windows_t *self, const emg_block_t *block) {
    for (int32_t s = 0; s < self->slots; s++) {
        if (block->ages[s] + block->count == self->length) {
            return s;
        }
    }
    return -1;
}

/* Zeroes `count` sums in each slot that opens with this block. The slots are `size` apart. */
EMG_INLINE void emg_windows_open(const emg_windows_t *self, const emg_block_t *block, int64_t *sums,
                                 int32_t count, int32_t size) {
    for (int32_t s = 0; s < self->slots; s++, sums += size) {
        if (block->ages[s] == 0) {
            for (int32_t i = 0; i < count - 1; i += 2) {
                sums[i] = sums[i + 1] = 0;
            }
            sums[count - 1] = 0;
        }
    }
}

#if EMG_THUMB2
/* Compilers may move the two halves one by one, where one instruction moves both. */
EMG_INLINE void emg_add_to(int64_t *sum, int64_t total) {
    int64_t value = *sum;
    __asm__("" : "+r"(value));
    value += total;
    __asm__("" : "+r"(value));
    *sum = value;
}
#else
EMG_INLINE void emg_add_to(int64_t *sum, int64_t total) {
    *sum += total;
}
#endif

/* Adds to one sum in every slot. That includes closed slots, which is cheaper than to skip them;
 * a slot is closed for less than a hop, so a sum at most doubles before it is zeroed. */
EMG_INLINE void emg_windows_add(const emg_windows_t *self, int64_t *sum, int32_t size,
                                int64_t total) {
    EMG_UNROLLED
    for (int32_t s = 0; s < self->slots; s++) {
        emg_add_to(sum + s * size, total);
    }
}

/* Moves on to the next block, and returns how many of its samples are already there. */
EMG_INLINE int32_t emg_windows_advance(const emg_windows_t *self, int32_t *clock, int16_t *buffer) {
    int32_t count = clock[EMG_BLOCK_SIZE];
    int32_t kept = self->whole ? self->length - self->hop : 0;
    for (int32_t r = 0; r < self->rows; r++, buffer += self->stride) {
        for (int32_t n = 0; n < self->history + kept; n++) {
            buffer[n] = buffer[n + count - kept];
        }
    }
    for (int32_t s = 0; s < self->slots && !self->whole; s++) {
        int32_t age = clock[EMG_AGES + s] + count;
        clock[EMG_AGES + s] = age == self->length ? age - self->slots * self->hop : age;
    }
    emg_windows_plan(self, clock);
    return clock[EMG_FRESH] = kept;
}

#endif
