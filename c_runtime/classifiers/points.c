/* An input in the format of stored points: halved, and padded to an even width. */
#include "arithmetic/primitives.h"

typedef struct {
    int32_t width;
} emg_points_t;

EMG_KERNEL void emg_points(const emg_points_t *self, const int16_t *x, int16_t *point) {
    point[(self->width - 1) | 1] = 0;
    for (int32_t i = 0; i < self->width; i++) {
        point[i] = (int16_t)emg_round_shift(x[i], 1);
    }
}
