/* Log-Cholesky coordinates of a whitened covariance matrix, from the channels' Gram matrix G.
 *
 * A = W (G + I) W' gets a fraction of its trace added to its diagonal, and is factorised as L L'
 * with the channels in rising and in falling order. The outputs add up, over both orders,
 * log2(L[i][i]^2) on the diagonal and L[i][j] / sqrt(A[i][i]) off it. G and A are in block floating
 * point, scaled by their traces. */
#include "arithmetic/log2.h"

typedef struct {
    int32_t lines;                /* the number of channels */
    int32_t loading_q32;          /* the fraction of the trace of A that is added to its diagonal */
    const int32_t *whitening_q30; /* [lines (lines + 1) / 2]: the lower triangle of W, row by row */
} emg_log_cholesky_t;

/* The index of (row, column) in a lower triangle. Needs column <= row. */
EMG_INLINE int32_t emg_cholesky_index(int32_t row, int32_t column) {
    return (row * (row + 1) >> 1) + column;
}

/* x, saturated at +-trace, over 2^shift. */
EMG_INLINE int32_t emg_cholesky_scaled(int64_t x, int64_t trace, int32_t shift) {
    x = x > trace ? trace : x < -trace ? -trace : x;
    return shift > 0 ? (int32_t)emg_round_shift64(x, shift) : (int32_t)x * (1 << -shift);
}

/* The sum of products over 2^shift. */
EMG_INLINE int64_t emg_cholesky_dot(const int32_t *a, const int32_t *b, int32_t count,
                                    int32_t shift) {
    int64_t sum = 1 << (shift - 1);
    for (int32_t k = 0; k < count; k++) {
        sum += (int64_t)a[k] * b[k];
    }
    return sum >> shift;
}

/* a b / 2^shift, saturated at +-limit. */
EMG_INLINE int32_t emg_cholesky_product(int32_t a, int32_t b, int32_t shift, int32_t limit) {
    return emg_clamp(emg_saturate32(emg_round_shift64((int64_t)a * b, shift)), -limit, limit);
}

/* 1 / sqrt(x) from its logarithm and one Newton step, without which small pivots are lost. */
EMG_SHARED int32_t emg_inverse_root_q20(int32_t x_q28, int32_t log_q16) {
    int32_t gain = emg_exp2(((20 + 14) << 16) - (log_q16 >> 1));
    int32_t root_q28 = emg_cholesky_product(x_q28, gain, 20, 1 << 30);
    int32_t square = emg_cholesky_product(root_q28, gain, 28, 2 << 20);
    return emg_cholesky_product(gain, (3 << 20) - square, 21, 1 << 30);
}

/* Adds one order's share to `out`. `a_q28` and `out` are lower triangles. */
EMG_KERNEL void emg_cholesky_factorise(int32_t n, int32_t falling, const int32_t *a_q28,
                                       const int32_t *scales_q20, int32_t least_pivot,
                                       int32_t *factor_q28, int32_t *out) {
    for (int32_t j = 0; j < n; j++) {
        int32_t gain_q20 = 0;
        for (int32_t i = j; i < n; i++) {
            int32_t row = falling ? n - 1 - j : i, column = falling ? n - 1 - i : j;
            int32_t at = emg_cholesky_index(row, column);
            int64_t known = emg_cholesky_dot(factor_q28 + i * n, factor_q28 + j * n, j, 28);
            int32_t rest = emg_clamp(emg_saturate32(a_q28[at] - known), -(1 << 28), 1 << 28);
            if (i == j) {
                int32_t pivot = emg_max(rest, least_pivot), log_q16 = emg_log2_q16((uint64_t)pivot);
                gain_q20 = emg_inverse_root_q20(pivot, log_q16);
                out[at] += log_q16;
            } else {
                int32_t entry = emg_cholesky_product(rest, gain_q20, 20, 1 << 28);
                factor_q28[i * n + j] = entry;
                out[at] +=
                    emg_cholesky_product(entry, scales_q20[falling ? column : row], 33, 1 << 15);
            }
        }
    }
}

/* sums: int64 [lines (lines + 1) / 2], the lower triangle of the Gram matrix, row by row.
 * out: int32, likewise; in Q16 on the diagonal and in Q15 off it.
 * work: int32 [lines + lines^2 + lines (lines + 1) / 2], scratch buffer. */
EMG_KERNEL void emg_log_cholesky(const emg_log_cholesky_t *self, const int64_t *sums, int32_t *out,
                                 int32_t *work) {
    int32_t n = self->lines, *line = work, *square = work + n, *white = square + n * n;
    int64_t trace = n;
    for (int32_t i = 0; i < n; i++) {
        trace += sums[emg_cholesky_index(i, i)];
    }
    int32_t gram_shift = emg_bit_length64((uint64_t)trace) - 30;
    for (int32_t i = 0; i < n; i++) {
        for (int32_t j = 0; j <= i; j++) {
            square[i * n + j] = square[j * n + i] =
                emg_cholesky_scaled(*sums++ + (i == j), trace, gram_shift);
        }
    }

    trace = 0;
    for (int32_t i = 0; i < n; i++) {
        const int32_t *w = self->whitening_q30;
        int32_t first = emg_cholesky_index(i, 0);
        for (int32_t j = 0; j <= i; w += ++j) { /* `line` is row i of W G, and `w` row j of W */
            line[j] =
                (int32_t)emg_cholesky_dot(self->whitening_q30 + first, square + j * n, i + 1, 30);
            white[first + j] = (int32_t)emg_cholesky_dot(line, w, j + 1, 30);
        }
        trace += white[first + i];
    }

    trace = trace > 1 ? trace : 1;
    int32_t white_shift = emg_bit_length64((uint64_t)trace) - 27;
    int32_t loading =
        emg_mul_high(emg_cholesky_scaled(trace, trace, white_shift), self->loading_q32);
    for (int32_t at = 0; at < emg_cholesky_index(n, 0); at++) {
        white[at] = emg_cholesky_scaled(white[at], trace, white_shift);
        out[at] = 0;
    }
    for (int32_t i = 0; i < n; i++) { /* `line` is now 1 / sqrt(A[i][i]) */
        int32_t at = emg_cholesky_index(i, i);
        white[at] = emg_max(white[at], 0) + loading;
        line[i] = emg_inverse_root_q20(white[at], emg_log2_q16((uint64_t)white[at]));
        out[at] = (gram_shift + white_shift) * 2 * 65536;
    }
    for (int32_t falling = 0; falling < 2; falling++) {
        emg_cholesky_factorise(n, falling, white, line, loading, square, out);
    }
}
