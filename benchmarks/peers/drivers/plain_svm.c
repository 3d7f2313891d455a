/* A one-vs-one RBF SVM in plain float C: from the feature vector to the label. */
#include <math.h>
#include <stdint.h>

#include "model.h"

/* The weighted kernel values of one class's vectors, with one row of the dual coefficients. */
static inline float side(const float *values, int32_t owner, int32_t row) {
    float sum = 0;
    INNER_LOOP
    for (int32_t v = starts[owner]; v < starts[owner + 1]; v++) {
        sum += weights[row * VECTORS + v] * values[v];
    }
    return sum;
}

void run(const float *restrict x, int32_t *label) {
    float values[VECTORS];
    int32_t votes[CLASSES] = {0}, pair = 0, best = 0;
    for (int32_t v = 0; v < VECTORS; v++) {
        float sum = 0;
        INNER_LOOP
        for (int32_t i = 0; i < WIDTH; i++) {
            float distance = x[i] - vectors[v * WIDTH + i];
            sum += distance * distance;
        }
        values[v] = expf(-GAMMA * sum);
    }
    for (int32_t a = 0; a < CLASSES; a++) {
        for (int32_t b = a + 1; b < CLASSES; b++) {
            votes[biases[pair++] + side(values, a, b - 1) + side(values, b, a) > 0 ? a : b]++;
        }
        best = votes[a] > votes[best] ? a : best;
    }
    *label = best;
}
