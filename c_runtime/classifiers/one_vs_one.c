/* One-vs-one voting: from one margin per pair of classes to one score per class.
 *
 * Pairs are in the order (0, 1), (0, 2), ..., (1, 2), ... A margin above 0 is a win for the
 * first class of the pair. The class with the most wins is chosen, the lowest in a tie, as in
 * LIBSVM. */
#include "arithmetic/primitives.h"

typedef struct {
    int32_t classes;
    int32_t lead; /* the winner's smallest lead over the others, in the format of the margins */
} emg_one_vs_one_t;

/* margins is [classes (classes - 1) / 2] and scores is [classes], in the same format. A class
 * scores its smallest margin, and the winner is then raised. wins is a scratch buffer of
 * [classes]. */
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
