/* Class scores of a Bayesian network on discretised inputs, each with at most one parent input.
 *
 * A score is the log prior plus the sum over the inputs of log P(bin | class, bin of the
 * parent). */
#include "arithmetic/portability.h"

typedef struct {
    int32_t width, classes;
    const int16_t *bins;    /* [width]: the number of bins of each input */
    const int16_t *parents; /* [width]: the index of another input, or -1 for none */
    const int16_t *edges;   /* bins - 1 ascending edges per input, in its format */
    const int16_t *tables;  /* per input [bins of its parent][bins][classes]: log2 probabilities */
    const int32_t *bias;    /* [classes], in the format of the tables */
} emg_bayes_net_t;

/* x is [width] and scores is [classes], in the format of the tables. found is a scratch buffer
 * of [width] for the bin of each input. */
EMG_KERNEL void emg_bayes_net(const emg_bayes_net_t *self, const int16_t *x, int32_t *scores,
                              int16_t *found) {
    for (int32_t i = 0, first = 0; i < self->width; first += self->bins[i++] - 1) {
        int32_t bin = 0;
        while (self->edges != NULL && bin < self->bins[i] - 1 && self->edges[first + bin] < x[i]) {
            bin++;
        }
        found[i] = (int16_t)bin;
    }
    for (int32_t c = 0; c < self->classes; c++) {
        scores[c] = self->bias[c];
    }
    const int16_t *table = self->tables;
    for (int32_t i = 0; i < self->width; i++) {
        int32_t parent = self->parents[i], bins = self->bins[i];
        int32_t row = (parent < 0 ? 0 : found[parent] * bins) + found[i];
        for (int32_t c = 0; c < self->classes; c++) {
            scores[c] += table[row * self->classes + c];
        }
        table += (parent < 0 ? 1 : self->bins[parent]) * bins * self->classes;
    }
}
