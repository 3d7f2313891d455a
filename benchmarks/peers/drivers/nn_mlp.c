/* An MLP with CMSIS-NN in 8 bits, to the scores. Its sigmoid is a table of all 256 inputs. */
#include "nn_dense.h"

RUN void run(const int8_t *x, int8_t *scores) {
    int8_t hidden[first_ROWS];
    DENSE(first, x, hidden);
    for (int32_t i = 0; i < first_ROWS; i++) {
        hidden[i] = activation[hidden[i] + 128];
    }
    DENSE(last, hidden, scores);
}
