/* What the front ends share. Each takes a hop of interleaved frames and gives MAV, WL,
 * ZC and SSC of every channel, then each channel's reflection coefficients. */
#ifndef FRONT_END_H
#define FRONT_END_H

#include "numbers.h"

typedef struct {
    real_t size, length;
    int32_t crossings, turns;
} sums_t;

static inline lag_t dot(const sample_t *x, const sample_t *y, int32_t count) {
    lag_t sum;
    DOT(x, y, (uint32_t)count, &sum);
    return sum;
}

/* One channel's hop, without its running mean, which starts at the first sample. */
static inline void take_hop(const int16_t *frames, int32_t channel, sample_t *x) {
    static real_t means[CHANNELS];
    static uint8_t started[CHANNELS];
    real_t mean = started[channel] ? means[channel] : FIRST_MEAN(frames[channel]);
#pragma GCC unroll 5
    for (int32_t n = 0; n < HOP; n++) {
        x[n] = without_mean(frames[n * CHANNELS + channel], &mean);
    }
    means[channel] = mean;
    started[channel] = 1;
}

/* Adds the terms that end at x[first] to x[end - 1]. They look back by up to two samples.
 * CMSIS-DSP has no counts of crossings or turns, and one loop saves it storing the differences. */
static inline void add_terms(sums_t *sums, const sample_t *x, int32_t first, int32_t end,
                             int32_t channel) {
    sums_t s = *sums;
    real_t before = x[first - 1], slope = before - x[first - 2];
#pragma GCC unroll 4
    for (int32_t n = first; n < end; n++) {
        real_t step = x[n] - before;
        s.size += MAGNITUDE(x[n]);
        s.length += MAGNITUDE(step);
        s.crossings += OPPOSITE(x[n], before) && MAGNITUDE(step) >= least_step[channel];
        s.turns += slope * step <= -least_turn[channel];
        before = x[n], slope = step;
    }
    *sums = s;
}

/* The terms of a window's first two samples, which cannot look back. */
static inline sums_t first_terms(const sample_t *x, int32_t channel) {
    real_t step = MAGNITUDE(x[1] - x[0]);
    sums_t sums = {MAGNITUDE(x[0]) + MAGNITUDE(x[1]), step,
                   x[0] * x[1] < 0 && step >= least_step[channel], 0};
    return sums;
}

static inline void put_sums(sums_t sums, int32_t channel, real_t *features) {
    features[channel] = MEAN(sums.size);
    features[CHANNELS + channel] = sums.length;
    features[2 * CHANNELS + channel] = (real_t)sums.crossings;
    features[3 * CHANNELS + channel] = (real_t)sums.turns;
}

#endif
