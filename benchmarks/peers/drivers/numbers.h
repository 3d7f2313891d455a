/* The numbers of a front end: floats, or if model.h defines Q15, samples of 16 bits with FRACTION
 * bits below one count, exact sums, and Q24 in Burg's method. */
#ifndef NUMBERS_H
#define NUMBERS_H

#include "BasicMathFunctions/arm_dot_prod_f32.c"
#include "BasicMathFunctions/arm_dot_prod_q15.c"
#include "SupportFunctions/arm_copy_f32.c"
#include "SupportFunctions/arm_copy_q15.c"
#include "model.h"

#if Q15
typedef q15_t sample_t;
typedef q31_t real_t;
typedef q63_t lag_t;
#define ONE (1 << 24)
#define DOT arm_dot_prod_q15
#define COPY arm_copy_q15
#define MAGNITUDE(x) __builtin_abs(x)
#define OPPOSITE(a, b) ((a) * (b) < 0)
#define MEAN(sum) (sum) /* the division is left to the scale of the classifier's weights */
#define TIMES(a, b) ((q31_t)((q63_t)(a) * (b) >> 24))
#define FIRST_MEAN(count) ((count) * (1 << (FRACTION + DC_SHIFT)))

static inline sample_t without_mean(int16_t count, real_t *mean) {
    real_t x = count * (1 << FRACTION) - (*mean >> DC_SHIFT);
    *mean += x;
    return (sample_t)x;
}

/* To 15 bits, by one 32-bit division. Needs |a| <= b. */
static inline real_t ratio(real_t a, real_t b) {
    int32_t shift = __CLZ((uint32_t)b) - 2;
    return a * (1 << shift) / (b << shift >> 15) * (1 << 9);
}
#else
typedef float sample_t, real_t, lag_t;
#define ONE 1
#define DOT arm_dot_prod_f32
#define COPY arm_copy_f32
#define MAGNITUDE(x) fabsf(x)
#define OPPOSITE(a, b) (!signbit(a) != !signbit(b))
#define MEAN(sum) ((sum) * (1.0f / WINDOW))
#define TIMES(a, b) ((a) * (b))
#define FIRST_MEAN(count) (count)

static inline sample_t without_mean(int16_t count, real_t *mean) {
    float x = count - *mean;
    *mean += DC_GAIN * x;
    return x;
}

static inline real_t ratio(real_t a, real_t b) {
    return a / b;
}
#endif

#endif
