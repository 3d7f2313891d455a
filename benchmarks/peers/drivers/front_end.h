/* What the two float front ends share. Each takes a hop of interleaved frames and gives MAV, WL,
 * ZC and SSC of every channel, then each channel's reflection coefficients. */
#ifndef FRONT_END_H
#define FRONT_END_H

#include "BasicMathFunctions/arm_dot_prod_f32.c"
#include "SupportFunctions/arm_copy_f32.c"
#include "model.h"

typedef struct {
    float size, length;
    int32_t crossings, turns;
} sums_t;

static inline float dot(const float *x, const float *y, int32_t count) {
    float sum;
    arm_dot_prod_f32(x, y, (uint32_t)count, &sum);
    return sum;
}

/* One channel's hop as floats, without its running mean, which starts at the first sample. */
static inline void take_hop(const int16_t *frames, int32_t channel, float *x) {
    static float means[CHANNELS];
    static uint8_t started[CHANNELS];
    float mean = started[channel] ? means[channel] : frames[channel];
#pragma GCC unroll 5
    for (int32_t n = 0; n < HOP; n++) {
        x[n] = frames[n * CHANNELS + channel] - mean;
        mean += DC_GAIN * x[n];
    }
    means[channel] = mean;
    started[channel] = 1;
}

/* Adds the terms that end at x[first] to x[end - 1]. They look back by up to two samples.
 * CMSIS-DSP has no counts of crossings or turns, and one loop saves it storing the differences. */
static inline void add_terms(sums_t *sums, const float *x, int32_t first, int32_t end,
                             int32_t channel) {
    sums_t s = *sums;
    float before = x[first - 1], slope = before - x[first - 2];
#pragma GCC unroll 4
    for (int32_t n = first; n < end; n++) {
        float step = x[n] - before;
        s.size += fabsf(x[n]);
        s.length += fabsf(step);
        s.crossings += !signbit(x[n]) != !signbit(before) && fabsf(step) >= least_step[channel];
        s.turns += slope * step <= -least_turn[channel];
        before = x[n], slope = step;
    }
    *sums = s;
}

/* The terms of a window's first two samples, which cannot look back. */
static inline sums_t first_terms(const float *x, int32_t channel) {
    float step = fabsf(x[1] - x[0]);
    sums_t sums = {fabsf(x[0]) + fabsf(x[1]), step, x[0] * x[1] < 0 && step >= least_step[channel],
                   0};
    return sums;
}

static inline void put_sums(sums_t sums, int32_t channel, float *features) {
    features[channel] = sums.size * (1.0f / WINDOW);
    features[CHANNELS + channel] = sums.length;
    features[2 * CHANNELS + channel] = (float)sums.crossings;
    features[3 * CHANNELS + channel] = (float)sums.turns;
}

#endif
