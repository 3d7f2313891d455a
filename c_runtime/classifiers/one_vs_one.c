/* From one margin for each pair of classes to one score for each class. */
#include "arithmetic/primitives.h"

typedef struct {
    int32_t classes;
    int32_t lead; /* of the first class with the most wins over every other, at least */
} emg_one_vs_one_t;

/* A class scores its worst margin. wins is room for a word a class. */
EMG_KERNEL void emg_one_vs_one(const emg_one_vs_one_t *self, const int32_t *margins,
                               int32_t *scores, int32_t *wins) {
    for (int32_t c = 0; c < self->classes; c++) {
        scores[c] = INT32_MAX;
        wins[c] = 0;
    }
    int32_t winner = 0;
    for (int32_t first = 0; first < self->classes; first++) {
        for (int32_t second = first + 1; second < self->classes; second++) {
            int32_t margin = *margins++;
            wins[margin > 0 ? first : second]++;
            scores[first] = emg_min(scores[first], margin);
            scores[second] = emg_min(scores[second], -margin);
        }
        winner = wins[first] > wins[winner] ? first : winner;
    }
    for (int32_t c = 0; c < self->classes; c++) {
        if (c != winner) {
            scores[winner] = emg_max(scores[winner], scores[c] + self->lead);
        }
    }
}
