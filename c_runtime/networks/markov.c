/* The R-LLGMN: quadratic scores at each step, and the forward algorithm on their logarithms. */
#include "arithmetic/interleaved_weights.h"
#include "arithmetic/piecewise_linear.h"

#define EMG_MARKOV_FLOOR (-(1 << 29))

typedef struct {
    int32_t steps, width, classes, states, components;
    const int16_t *origin;
    const int8_t *balance;
    const int16_t *weights; /* for each four units: those of the products, then the linear ones */
    const int8_t *shifts;   /* [units][2] */
    const int32_t *bias, *start;
    const int32_t *pieces; /* log2(1 + 2^-gap) */
    int32_t width_bits, cooling;
} emg_markov_t;

/* x / 2^shift. Going up, it is held to 29 bits. */
EMG_INLINE int32_t emg_markov_scaled(int32_t x, int32_t shift) {
    if (shift >= 0) {
        return emg_round_shift(x, shift);
    }
    int32_t up = emg_min(-shift, 16), limit = 1 << (28 - up);
    return emg_clamp(x, -limit, limit) * (1 << up);
}

/* Fills z and its products, and returns how many bits the products lost. */
EMG_INLINE int32_t emg_markov_expand(const emg_markov_t *self, const int16_t *x, int16_t *z,
                                     int16_t *products) {
    int32_t squares = 1 << 13; /* only their highest bit counts */
    for (int32_t i = 0; i < self->width; i++) {
        z[i] = emg_saturate16(emg_markov_scaled(x[i] - self->origin[i], self->balance[i]));
        squares |= z[i] * z[i];
    }
    int32_t drop = emg_bit_length((uint32_t)squares) - 14;
    for (int32_t i = 0; i < self->width; i++) {
        for (int32_t j = i, first = z[i]; j < self->width; j++) {
            *products++ = (int16_t)emg_round_shift(first * z[j], drop);
        }
    }
    return drop;
}

EMG_KERNEL void emg_markov_units(const emg_markov_t *self, const int16_t *x, int32_t *units,
                                 int16_t *z) {
    int32_t count = self->classes * self->states * self->states * self->components;
    int32_t pairs = (self->width + 1) / 2,
            product_pairs = (self->width * (self->width + 1) + 2) / 4;
    int16_t *products = z + 2 * pairs;
    z[2 * pairs - 1] = products[2 * product_pairs - 1] = 0;
    int32_t drop = emg_markov_expand(self, x, z, products);
    const int16_t *w = self->weights;
    for (int32_t u = 0; u < count;) {
        int32_t quadratic[4] = {0, 0, 0, 0}, linear[4] = {0, 0, 0, 0};
        w = emg_add_four(linear, emg_add_four(quadratic, w, products, product_pairs), z, pairs);
        for (int32_t i = 0; i < 4 && u < count; i++, u++) {
            int32_t score = emg_markov_scaled(quadratic[i], self->shifts[2 * u] - drop) +
                            emg_markov_scaled(linear[i], self->shifts[2 * u + 1]) + self->bias[u];
            units[u] = EMG_SATURATE(score, 29);
        }
    }
}

/* log2 of the sum of 2^score, one after the other. */
EMG_INLINE int32_t emg_markov_sum(const emg_markov_t *self, const int32_t *scores, int32_t count) {
    int32_t total = scores[0];
    for (int32_t i = 1; i < count; i++) {
        int32_t gap = emg_min(emg_abs(total - scores[i]), 65535);
        int32_t excess = emg_piecewise_linear(self->pieces, self->width_bits, gap - 32768);
        total = emg_max(total, scores[i]) + excess;
    }
    return total;
}

/* Adds to each unit's score that of the state which it leads from. */
EMG_INLINE void emg_markov_paths(const emg_markov_t *self, const int32_t *states, int32_t *paths) {
    for (int32_t c = 0; c < self->classes; c++, states += self->states) {
        for (int32_t k = 0; k < self->states; k++) {
            for (int32_t before = 0; before < self->states; before++) {
                for (int32_t m = 0; m < self->components; m++) {
                    *paths++ += states[before];
                }
            }
        }
    }
}

/* work is room for a step and for its products, each made even. */
EMG_KERNEL void emg_markov(const emg_markov_t *self, const int16_t *x, int32_t *scores,
                           int32_t *states, int32_t *paths, int16_t *work) {
    int32_t count = self->classes * self->states, each = self->states * self->components;
    for (int32_t s = 0; s < count; s++) {
        states[s] = self->start[s];
    }
    for (int32_t t = 0; t < self->steps; t++, x += self->width) {
        int32_t best = INT32_MIN;
        emg_markov_units(self, x, paths, work);
        emg_markov_paths(self, states, paths);
        for (int32_t s = 0; s < count; s++) {
            states[s] = emg_markov_sum(self, paths + s * each, each);
            best = emg_max(best, states[s]);
        }
        for (int32_t s = 0; s < count; s++) {
            states[s] = emg_max(states[s] - best, EMG_MARKOV_FLOOR);
        }
    }
    for (int32_t c = 0; c < self->classes; c++) {
        int32_t total = emg_markov_sum(self, states + c * self->states, self->states);
        scores[c] = emg_mul_high(4 * total, self->cooling);
    }
}
