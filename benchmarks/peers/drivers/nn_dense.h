/* CMSIS-NN's fully connected layer, with the constants that model.h gives under a layer's name. */
#ifndef NN_DENSE_H
#define NN_DENSE_H

#include "FullyConnectedFunctions/arm_fully_connected_s8.c"
#include "NNSupportFunctions/arm_nn_vec_mat_mult_t_s8.c"
#include "model.h"

#define DENSE(layer, x, y)                                                                         \
    arm_fully_connected_s8(                                                                        \
        NULL, &(cmsis_nn_fc_params){layer##_OFFSET, 0, layer##_ZERO, {-128, 127}},                 \
        &(cmsis_nn_per_tensor_quant_params){layer##_multiplier[0], layer##_shift[0]},              \
        &(cmsis_nn_dims){1, 1, 1, layer##_COLUMNS}, x,                                             \
        &(cmsis_nn_dims){layer##_COLUMNS, 1, 1, layer##_ROWS}, layer##_weights, NULL,              \
        layer##_bias, &(cmsis_nn_dims){1, 1, 1, layer##_ROWS}, y)

#endif
