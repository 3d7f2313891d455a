/* Scores from tables, by the bin of each input and of its parent. */
#include "arithmetic/portability.h"

typedef struct {
    int32_t width, classes;
    const int16_t *bins;    /* [width] */
    const int16_t *parents; /* [width]; -1 for none */
    const int16_t *edges;   /* for each input bins - 1, rising */
    const int16_t *tables;  /* for each input [bins of its parent][bins][classes] */
    const int32_t *bias;
} emg_bayes_net_t;

/* found is room for the bin of each input. */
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
