/* The vote of CMSIS-DSP's two-class RBF machines. A tie goes to the first class, as in libsvm. */
#include "SVMFunctions/arm_svm_rbf_predict_f32.c"
#include "model.h"

static const arm_svm_rbf_instance_f32 machines[] = {MACHINES};

void run(const float *x, int32_t *label) {
    int32_t votes[CLASSES] = {0}, best = 0;
    for (uint32_t n = 0; n < sizeof machines / sizeof *machines; n++) {
        int32_t winner;
        arm_svm_rbf_predict_f32(machines + n, x, &winner);
        votes[winner]++;
    }
    for (int32_t c = 1; c < CLASSES; c++) {
        best = votes[c] > votes[best] ? c : best;
    }
    *label = best;
}
