/* The first layer of a generated MLP, called as the library's own wiring calls it. */
#include "gesture.c"

void run(const int16_t *x, int16_t *out) {
    emg_affine_int16(&projection_constants, x, out);
}
