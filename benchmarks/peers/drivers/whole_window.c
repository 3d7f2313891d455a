/* The usual float front end: keep the window, and work through all of it at each hop. */
#include "front_end.h"

/* Burg's lattice. Each stage's energy follows from the one before, which saves two dot products. */
static void burg(const float *x, float *k) {
    static float forward[WINDOW], backward[WINDOW];
    const float *f = x, *b = x;
    float energy = 2 * dot(x, x, WINDOW);
    for (int32_t m = 0, count = WINDOW - 1; m < ORDER; m++, count--) {
        energy -= f[0] * f[0] + b[count] * b[count];
        float reflection = energy > 0 ? -2 * dot(f + 1, b, count) / energy : 0;
        k[m] = reflection;
        if (m + 1 == ORDER) {
            break;
        }
#pragma GCC unroll 4
        for (int32_t n = 0; n < count; n++) {
            float ahead = f[n + 1], behind = b[n];
            forward[n] = ahead + reflection * behind;
            backward[n] = behind + reflection * ahead;
        }
        f = forward, b = backward;
        energy *= 1 - reflection * reflection;
    }
}

void run(const int16_t *frames, float *features) {
    static float windows[CHANNELS][WINDOW];
    for (int32_t c = 0; c < CHANNELS; c++) {
        float *x = windows[c];
        arm_copy_f32(x + HOP, x, WINDOW - HOP);
        take_hop(frames, c, x + WINDOW - HOP);
        sums_t sums = first_terms(x, c);
        add_terms(&sums, x, 2, WINDOW, c);
        put_sums(sums, c, features);
        burg(x, features + 4 * CHANNELS + c * ORDER);
    }
}
