/* A CNN with CMSIS-NN in 8 bits, from the window to the scores. */
#include "ConvolutionFunctions/arm_convolve_s8.c"
#include "ConvolutionFunctions/arm_nn_mat_mult_kernel_s8_s16.c"
#include "NNSupportFunctions/arm_nn_mat_mult_nt_t_s8.c"
#include "NNSupportFunctions/arm_q7_to_q15_with_offset.c"
#include "PoolingFunctions/arm_avgpool_s8.c"
#include "nn_dense.h"

#if BY_MATRIX /* all patches are copied, in 8 bits, as the rows of one matrix */
#define CONVOLVE(layer, x, y)                                                                      \
    do {                                                                                           \
        int8_t patches[layer##_LENGTH][layer##_COLUMNS] __ALIGNED(4);                              \
        for (int32_t t = 0; t < layer##_LENGTH; t++) {                                             \
            memcpy(patches[t],                                                                     \
                   __builtin_assume_aligned(x + t * layer##_STRIDE * layer##_WIDTH, 4),            \
                   layer##_COLUMNS);                                                               \
        }                                                                                          \
        arm_nn_mat_mult_nt_t_s8(*patches, layer##_weights, layer##_bias, y, layer##_multiplier,    \
                                layer##_shift, layer##_LENGTH, layer##_ROWS, layer##_COLUMNS,      \
                                layer##_OFFSET, layer##_ZERO, -128, 127, layer##_COLUMNS);         \
    } while (0)
#else
#define CONVOLVE(layer, x, y)                                                                      \
    arm_convolve_s8(                                                                               \
        &context,                                                                                  \
        &(cmsis_nn_conv_params){                                                                   \
            layer##_OFFSET, layer##_ZERO, {layer##_STRIDE, 1}, {0, 0}, {1, 1}, {-128, 127}},       \
        &(cmsis_nn_per_channel_quant_params){(int32_t *)layer##_multiplier,                        \
                                             (int32_t *)layer##_shift},                            \
        &(cmsis_nn_dims){1, 1, layer##_STEPS, layer##_WIDTH}, x,                                   \
        &(cmsis_nn_dims){layer##_ROWS, 1, layer##_TAPS, layer##_WIDTH}, layer##_weights, NULL,     \
        layer##_bias, &(cmsis_nn_dims){1, 1, layer##_LENGTH, layer##_ROWS}, y)
#endif

RUN void run(const int8_t *x, int8_t *scores) {
    int8_t first[first_LENGTH * first_ROWS] __ALIGNED(4);
    int8_t second[second_LENGTH * second_ROWS], means[second_ROWS];
    int32_t work[second_COLUMNS];
    cmsis_nn_context context = {work, sizeof work};
    cmsis_nn_pool_params pooling = {{1, 1}, {0, 0}, {-128, 127}};
    cmsis_nn_dims whole = {1, 1, second_LENGTH, second_ROWS}, one = {1, 1, 1, second_ROWS};
    CONVOLVE(first, x, first);
    CONVOLVE(second, first, second);
    arm_avgpool_s8(&context, &pooling, &whole, second, &whole, &one, means);
    DENSE(last, means, scores);
}
