/* A Q15 matrix by a vector, through whichever routine of CMSIS-DSP model.h names. */
#include "BasicMathFunctions/arm_dot_prod_q15.c"
#include "MatrixFunctions/arm_mat_mult_fast_q15.c"
#include "MatrixFunctions/arm_mat_mult_q15.c"
#include "MatrixFunctions/arm_mat_trans_q15.c"
#include "MatrixFunctions/arm_mat_vec_mult_q15.c"
#include "model.h"

static const arm_matrix_instance_q15 matrix = {ROWS, COLUMNS, (q15_t *)weights};

#if ARM_MAT_VEC_MULT_Q15
void run(const q15_t *x, q15_t *out) {
    arm_mat_vec_mult_q15(&matrix, x, out);
}
#elif ARM_DOT_PROD_Q15
void run(const q15_t *x, q15_t *out) {
    for (int32_t row = 0; row < ROWS; row++) {
        q63_t sum;
        arm_dot_prod_q15(matrix.pData + row * COLUMNS, x, COLUMNS, &sum);
        out[row] = (q15_t)__SSAT(sum >> 15, 16);
    }
}
#else
void run(q15_t *x, q15_t *out) {
    arm_matrix_instance_q15 column = {COLUMNS, 1, x}, product = {ROWS, 1, out};
    q15_t work[COLUMNS] __ALIGNED(4);
#if ARM_MAT_MULT_FAST_Q15
    arm_mat_mult_fast_q15(&matrix, &column, &product, work);
#else
    arm_mat_mult_q15(&matrix, &column, &product, work);
#endif
}
#endif
