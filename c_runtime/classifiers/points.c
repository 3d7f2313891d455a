/* Requantises a vector to the format of stored points (support vectors or k-NN examples).
 *
 * The input and the stored points have 15 bits, so that any difference fits 16 bits, and are
 * padded with a zero to an even width. */
#include "arithmetic/primitives.h"

typedef struct {
    int32_t width;
} emg_points_t;

/* point = x / 2, rounded. x is [width], and point is [width rounded up to even]. */
EMG_KERNEL void emg_points(const emg_points_t *self, const int16_t *x, int16_t *point) {
    point[(self->width - 1) | 1] = 0;
    for (int32_t i = 0; i < self->width; i++) {
        point[i] = (int16_t)emg_round_shift(x[i], 1);
    }
}
