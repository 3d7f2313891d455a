/* The margins of a one-vs-one support vector machine (SVM) with an RBF or polynomial kernel.
 *
 * Support vectors and dual coefficients are laid out as in LIBSVM (Chang and Lin, 2011). The
 * margins are in the order that one-vs-one voting takes: (0, 1), (0, 2), ..., (1, 2), ... */
#include "arithmetic/log2.h"
#include "classifiers/points.h"

/* RBF kernel values are computed in batches, so that the weighted sums can use dual 16-bit MACs. */
#define EMG_SVM_BATCH 64

typedef struct {
    int32_t classes, width, total; /* total is the number of support vectors */
    const int16_t *vectors;        /* [total][width], sorted by class; see classifiers/points.h */
    const int32_t *counts;         /* [classes]: the number of support vectors of each */
    const int16_t *weights;        /* [classes - 1][total]: coefficients against each other class */
    const uint8_t *shifts;         /* [pairs]: the right shift that requantises each sum */
    const int32_t *bias;           /* [pairs], in the format of the margins */
    int32_t degree;                /* of the polynomial; 0 for the RBF */
    int32_t gain, shift;           /* gamma, as gain / 2^shift */
    int32_t offset;                /* of the polynomial, Q30 */
} emg_svm_t;

/* The index of the pair of class `own` with the nth of the other classes. */
EMG_INLINE int32_t emg_svm_pair(const emg_svm_t *self, int32_t own, int32_t n) {
    int32_t first = emg_min(own, n), second = n < own ? own : n + 1;
    return (first * (2 * self->classes - first - 3) >> 1) + second - 1;
}

EMG_INLINE void emg_svm_clear(const emg_svm_t *self, int64_t *sums) {
    for (int32_t p = 0; p < self->classes * (self->classes - 1) / 2; p++) {
        sums[p] = 0;
    }
}

EMG_INLINE void emg_svm_margins(const emg_svm_t *self, const int64_t *sums, int32_t *margins) {
    for (int32_t p = 0; p < self->classes * (self->classes - 1) / 2; p++) {
        int64_t margin = emg_round_shift64(sums[p], self->shifts[p]) + self->bias[p];
        margins[p] = EMG_SATURATE(emg_saturate32(margin), 31);
    }
}

/* The RBF kernel values 2^-u of `count` vectors, for u = |x - vector|^2 gain / 2^shift in Q16. */
EMG_KERNEL void emg_svm_rbf_values(const emg_svm_t *self, const int16_t *x, const int16_t *vector,
                                   int32_t count, int16_t *values_q15) {
    for (int16_t *end = values_q15 + count; values_q15 != end;
         values_q15++, vector += self->width) {
        int64_t u_q16 = emg_round_shift64(emg_squared_distance(x, vector, self->width) * self->gain,
                                          self->shift);
        *values_q15 = emg_saturate16(u_q16 < 16 << 16 ? emg_exp2((15 << 16) - (int32_t)u_q16) : 0);
    }
}

/* x is [width], in the format of the vectors. margins is [pairs], saturated to 31 bits, where
 * pairs = classes (classes - 1) / 2. sums is a scratch buffer of [pairs]. */
EMG_KERNEL void emg_svm_rbf(const emg_svm_t *self, const int16_t *x, int32_t *margins,
                            int64_t *sums) {
    int16_t values_q15[EMG_SVM_BATCH];
    emg_svm_clear(self, sums);
    for (int32_t own = 0, at = 0; own < self->classes; own++) {
        for (int32_t end = at + self->counts[own], count; at < end; at += count) {
            count = emg_min(end - at, EMG_SVM_BATCH);
            emg_svm_rbf_values(self, x, self->vectors + at * self->width, count, values_q15);
            for (int32_t n = 0; n < self->classes - 1; n++) {
                const int16_t *weights = self->weights + n * self->total + at;
                sums[emg_svm_pair(self, own, n)] += emg_dot(values_q15, weights, count);
            }
        }
    }
    emg_svm_margins(self, sums, margins);
}

/* The polynomial kernel value u^degree, for u = product gain / 2^shift + offset, saturated at
 * +-1. Powers span a wide range, so they keep 31 bits. */
EMG_INLINE int32_t emg_svm_power_q30(const emg_svm_t *self, int64_t product) {
    int64_t u = emg_round_shift64(product * self->gain, self->shift) + self->offset;
    int32_t u_q30 = emg_clamp(emg_saturate32(u), 1 - (1 << 30), (1 << 30) - 1), power_q30 = u_q30;
    for (int32_t i = 1; i < self->degree; i++) {
        power_q30 = emg_mul_high(2 * power_q30, 2 * u_q30);
    }
    return power_q30;
}

/* The arguments are those of emg_svm_rbf. */
EMG_KERNEL void emg_svm_polynomial(const emg_svm_t *self, const int16_t *x, int32_t *margins,
                                   int64_t *sums) {
    emg_svm_clear(self, sums);
    for (int32_t own = 0, at = 0; own < self->classes; own++) {
        for (int32_t end = at + self->counts[own]; at < end; at++) {
            int64_t power_q30 =
                emg_svm_power_q30(self, emg_dot(x, self->vectors + at * self->width, self->width));
            for (int32_t n = 0; n < self->classes - 1; n++) {
                sums[emg_svm_pair(self, own, n)] += power_q30 * self->weights[n * self->total + at];
            }
        }
    }
    emg_svm_margins(self, sums, margins);
}
