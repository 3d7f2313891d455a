/* The recurrent log-linearised Gaussian mixture network (R-LLGMN), in the log domain.
 *
 * Tsuji, Bu, Murakami and Kaneko (2001). It is the forward algorithm of one hidden Markov model
 * per class. A unit is one mixture component of one state transition, and its score is quadratic
 * in the input. Scores are base-2 logarithms in Q12. EMG spans many octaves, so the products x_i
 * x_j of a time step share one exponent, chosen so that the largest fits 14 bits. */
#include "arithmetic/interleaved_weights.h"
#include "arithmetic/piecewise_linear.h"

#define EMG_MARKOV_FLOOR (-(1 << 29))

typedef struct {
    int32_t steps, width; /* time steps, and inputs per step */
    int32_t classes, states, components;
    const int16_t *origin;        /* [width]: subtracted from each step first */
    const int8_t *input_shifts;   /* [width]: bring all inputs to about the same scale */
    const int16_t *weights;       /* interleaved; per four units the quadratic, then linear ones */
    const int8_t *shifts;         /* [units][2]: from the quadratic and the linear sum to Q12 */
    const int32_t *bias, *start;  /* [units] and [classes][states], Q12 */
    const int32_t *log_add_table; /* piecewise-linear log2(1 + 2^-gap) of gap - 32768, Q12 */
    int32_t width_bits;           /* a segment of that table spans 2^width_bits inputs */
    int32_t inverse_temperature;  /* Q30 */
} emg_markov_t;

/* x / 2^shift, rounded. A left shift is by 16 at most, and saturates at +-2^28. */
EMG_INLINE int32_t emg_markov_scaled(int32_t x, int32_t shift) {
    if (shift >= 0) {
        return emg_round_shift(x, shift);
    }
    int32_t up = emg_min(-shift, 16), limit = 1 << (28 - up);
    return emg_clamp(x, -limit, limit) * (1 << up);
}

/* Writes the centred and scaled step to z[width], and z_i z_j for i <= j to products. Returns
 * the right shift that was applied to the products. */
EMG_INLINE int32_t emg_markov_expand(const emg_markov_t *self, const int16_t *x, int16_t *z,
                                     int16_t *products) {
    int32_t squares = 1 << 13; /* only their highest bit counts */
    for (int32_t i = 0; i < self->width; i++) {
        z[i] = emg_saturate16(emg_markov_scaled(x[i] - self->origin[i], self->input_shifts[i]));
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

/* From one step x[width] to units[classes][states][previous states][components], in Q12. */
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
        w = emg_accumulate_interleaved(
            linear, emg_accumulate_interleaved(quadratic, w, products, product_pairs), z, pairs);
        for (int32_t i = 0; i < 4 && u < count; i++, u++) {
            int32_t score = emg_markov_scaled(quadratic[i], self->shifts[2 * u] - drop) +
                            emg_markov_scaled(linear[i], self->shifts[2 * u + 1]) + self->bias[u];
            units[u] = EMG_SATURATE(score, 29);
        }
    }
}

/* Log-sum-exp in base 2 of scores[count], adding one term at a time. */
EMG_INLINE int32_t emg_markov_sum(const emg_markov_t *self, const int32_t *scores, int32_t count) {
    int32_t total = scores[0];
    for (int32_t i = 1; i < count; i++) {
        int32_t gap = emg_min(emg_abs(total - scores[i]), 65535);
        int32_t excess = emg_piecewise_linear(self->log_add_table, self->width_bits, gap - 32768);
        total = emg_max(total, scores[i]) + excess;
    }
    return total;
}

/* Adds to each unit's score that of its previous state. */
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

/* x is [steps][width]. scores[classes] is the result. states[classes][states] and paths[units]
 * are left as of the last step. All three are Q12. scratch holds width values and then width
 * (width + 1) / 2 products, each count rounded up to even. */
EMG_KERNEL void emg_markov(const emg_markov_t *self, const int16_t *x, int32_t *scores,
                           int32_t *states, int32_t *paths, int16_t *scratch) {
    int32_t count = self->classes * self->states, each = self->states * self->components;
    for (int32_t s = 0; s < count; s++) {
        states[s] = self->start[s];
    }
    for (int32_t t = 0; t < self->steps; t++, x += self->width) {
        int32_t best = INT32_MIN;
        emg_markov_units(self, x, paths, scratch);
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
        scores[c] = emg_mul_high(4 * total, self->inverse_temperature);
    }
}
