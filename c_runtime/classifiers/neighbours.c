/* k-nearest neighbours (k-NN): the votes per class, by Euclidean or Manhattan distance. */
#include "arithmetic/log2.h"
#include "classifiers/points.h"

typedef struct {
    int32_t count, width, classes, k;
    int32_t power;         /* 1 for the Manhattan distance, 2 for the Euclidean */
    int32_t weighted;      /* 1 if a vote is the smallest distance over the neighbour's own */
    const int16_t *points; /* [count][width], as classifiers/points.h describes them */
    const uint8_t *labels; /* [count]: class indices */
} emg_neighbours_t;

EMG_INLINE int32_t emg_manhattan_distance(const int16_t *x, const int16_t *point, int32_t width) {
    int32_t sum = 0;
    for (int32_t i = 0; i < width; i += 2) {
        emg_pair_t difference =
            emg_pair_difference(emg_aligned_pair(x + i), emg_aligned_pair(point + i));
        sum = emg_pair_add_abs(sum, difference);
    }
    return sum;
}

/* Fills keys[k] with the smallest values of 256 distance^power + label, in ascending order. */
EMG_INLINE void emg_nearest(const emg_neighbours_t *self, const int16_t *x, int64_t *keys) {
    const int16_t *point = self->points;
    for (int32_t i = 0; i < self->k; i++) {
        keys[i] = INT64_MAX;
    }
    for (int32_t p = 0; p < self->count; p++, point += self->width) {
        int64_t sum = self->power == 2 ? emg_squared_distance(x, point, self->width)
                                       : emg_manhattan_distance(x, point, self->width);
        int64_t key = sum << 8 | self->labels[p];
        int32_t i = self->k - 1;
        if (key < keys[i]) {
            for (; i > 0 && key < keys[i - 1]; i--) {
                keys[i] = keys[i - 1];
            }
            keys[i] = key;
        }
    }
}

EMG_INLINE int32_t emg_key_log2_q16(int64_t key) {
    return key < 256 ? 0 : emg_log2_q16((uint64_t)key >> 8);
}

/* x is [width], in the format of the points. votes_q14 is [classes]. keys is a scratch buffer of
 * [k]. */
EMG_KERNEL void emg_neighbours(const emg_neighbours_t *self, const int16_t *x, int32_t *votes_q14,
                               int64_t *keys) {
    emg_nearest(self, x, keys);
    for (int32_t c = 0; c < self->classes; c++) {
        votes_q14[c] = 0;
    }
    for (int32_t i = 0; i < self->k; i++) {
        int32_t vote_q14 = 1 << 14;
        if (self->weighted) {
            int32_t log_ratio = emg_key_log2_q16(keys[i]) - emg_key_log2_q16(keys[0]);
            vote_q14 = emg_exp2((14 << 16) - emg_round_shift(log_ratio, self->power - 1));
        }
        votes_q14[keys[i] & 255] += vote_q14;
    }
}
