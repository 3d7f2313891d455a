/* CMSIS-DSP's Gaussian naive Bayes: from the feature vector to the label. */
#include "BayesFunctions/arm_gaussian_naive_bayes_predict_f32.c"
#include "StatisticsFunctions/arm_max_f32.c"
#include "model.h"

static const arm_gaussian_naive_bayes_instance_f32 model = {WIDTH,     CLASSES, centres,
                                                            variances, priors,  0.0f};

void run(const float *x, uint32_t *label) {
    float scores[CLASSES], work[CLASSES];
    *label = arm_gaussian_naive_bayes_predict_f32(&model, x, scores, work);
}
