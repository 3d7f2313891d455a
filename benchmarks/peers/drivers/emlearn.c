/* Any classifier that emlearn has generated: from the feature vector to the label. */
#include "model.h"

void run(const INPUT *x, int32_t *label) {
    *label = model_predict(x, WIDTH);
}
