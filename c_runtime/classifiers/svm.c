/* The margins of a one-versus-one support vector machine. */
#include "arithmetic/log2.h"
#include "classifiers/points.h"

/* Kernel values are made this many at a time, and then weighed in pairs against each rival. */
#define EMG_SVM_BATCH 64

typedef struct {
    int32_t classes, width, total;
    const int16_t *vectors; /* [total][width], class by class */
    const int32_t *counts;  /* [classes] */
    const int16_t *weights; /* [classes - 1][total]: against each rival of the vector's class */
    const uint8_t *shifts;  /* for each pair of classes */
    const int32_t *bias;
    int32_t degree, gain, shift, offset;
} emg_svm_t;

/* The place of a class and its nth rival in the order (0, 1), (0, 2), ..., (1, 2), ... */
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

/* 2^-u for `count` vectors, where u grows with the squared distance. */
EMG_KERNEL void emg_svm_bells(const emg_svm_t *self, const int16_t *x, const int16_t *vector,
                              int32_t count, int16_t *values_q15) {
    for (int16_t *end = values_q15 + count; values_q15 != end;
         values_q15++, vector += self->width) {
        int64_t u_q16 = emg_round_shift64(emg_squared_distance(x, vector, self->width) * self->gain,
                                          self->shift);
        *values_q15 = emg_saturate16(u_q16 < 16 << 16 ? emg_exp2((15 << 16) - (int32_t)u_q16) : 0);
    }
}

/* sums is room for each pair. */
EMG_KERNEL void emg_svm_radial(const emg_svm_t *self, const int16_t *x, int32_t *margins,
                               int64_t *sums) {
    int16_t values_q15[EMG_SVM_BATCH];
    emg_svm_clear(self, sums);
    for (int32_t own = 0, at = 0; own < self->classes; own++) {
        for (int32_t end = at + self->counts[own], count; at < end; at += count) {
            count = emg_min(end - at, EMG_SVM_BATCH);
            emg_svm_bells(self, x, self->vectors + at * self->width, count, values_q15);
            for (int32_t n = 0; n < self->classes - 1; n++) {
                const int16_t *weights = self->weights + n * self->total + at;
                sums[emg_svm_pair(self, own, n)] += emg_dot(values_q15, weights, count);
            }
        }
    }
    emg_svm_margins(self, sums, margins);
}

/* u^degree, with u held within 1. Powers spread widely, so they keep 31 bits. */
EMG_INLINE int32_t emg_svm_power_q30(const emg_svm_t *self, int64_t product) {
    int64_t u = emg_round_shift64(product * self->gain, self->shift) + self->offset;
    int32_t u_q30 = emg_clamp(emg_saturate32(u), 1 - (1 << 30), (1 << 30) - 1), power_q30 = u_q30;
    for (int32_t i = 1; i < self->degree; i++) {
        power_q30 = emg_mul_high(2 * power_q30, 2 * u_q30);
    }
    return power_q30;
}

/* sums is room for each pair. */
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
