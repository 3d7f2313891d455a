/* Gaussian naive Bayes in plain float C: from the feature vector to the label. */
#include <float.h>
#include <stdint.h>

#include "model.h"

void run(const float *x, int32_t *label) {
    float best = -FLT_MAX;
    for (int32_t c = 0; c < CLASSES; c++) {
        float score = biases[c];
        INNER_LOOP
        for (int32_t i = 0; i < WIDTH; i++) {
            float distance = x[i] - centres[c * WIDTH + i];
            score -= distance * distance * gains[c * WIDTH + i];
        }
        if (score > best) {
            best = score, *label = c;
        }
    }
}
