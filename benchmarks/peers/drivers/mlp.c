/* A sigmoid MLP with CMSIS-DSP in floats: from the feature vector to the label. */
#include "BasicMathFunctions/arm_dot_prod_f32.c"
#include "MatrixFunctions/arm_mat_vec_mult_f32.c"
#include "StatisticsFunctions/arm_max_f32.c"
#include "model.h"

static inline void dense(const float *weights, const float *bias, uint16_t rows, uint16_t columns,
                         const float *x, float *y) {
#if BY_ROW
    for (int32_t row = 0; row < rows; row++) {
        arm_dot_prod_f32(weights + row * columns, x, columns, y + row);
    }
#else
    arm_matrix_instance_f32 matrix = {rows, columns, (float *)weights};
    arm_mat_vec_mult_f32(&matrix, x, y);
#endif
    for (int32_t row = 0; row < rows; row++) {
        y[row] += bias[row];
    }
}

void run(const float *x, uint32_t *label) {
    float hidden[HIDDEN], scores[CLASSES], best;
    dense(first_weights, first_bias, HIDDEN, WIDTH, x, hidden);
    for (int32_t i = 0; i < HIDDEN; i++) {
        hidden[i] = 1 / (1 + expf(-hidden[i]));
    }
    dense(last_weights, last_bias, CLASSES, HIDDEN, hidden, scores);
    arm_max_f32(scores, CLASSES, &best, label);
}
