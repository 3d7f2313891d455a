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

/* x, saturated at +-2^bits. That is one more than a signed width holds. */
#define EMG_CHOLESKY_CLAMP(x, bits) emg_clamp_evenly(x, EMG_SATURATE(x, (bits) + 1))
EMG_INLINE int32_t emg_clamp_evenly(int32_t x, int32_t saturated) {
    return saturated - ((saturated - x) >> 31);
}

/* x / 2^shift, rounded down. If that passes 32 bits, the result is still beyond +-2^30. */
#define EMG_CHOLESKY_NARROW(x, shift)                                                              \
    (int32_t)((uint32_t)EMG_SATURATE((int32_t)((x) >> 32), shift) << (32 - (shift)) |              \
              (uint32_t)(x) >> (shift))

/* sum + a . b */
EMG_INLINE int64_t emg_cholesky_dot(int64_t sum, const int32_t *a, const int32_t *b,
                                    int32_t count) {
    const int32_t *end = a + count;
    if (count & 1) {
        sum += (int64_t)*a++ * *b++;
    }
    while (a != end) {
        emg_words_t left = emg_next_words(&a), right = emg_next_words(&b);
        sum += (int64_t)left.first * right.first;
        sum += (int64_t)left.second * right.second;
    }
    return sum;
}

/* a b / 2^20, rounded. If that passes 32 bits, the result is still beyond +-2^30. */
EMG_INLINE int32_t emg_cholesky_times_q20(int32_t a, int32_t b_q20) {
    int64_t product = (int64_t)a * b_q20 + (1 << 19);
    return EMG_CHOLESKY_NARROW(product, 20);
}

/* 1 / sqrt(x) from its logarithm and one Newton step, without which small pivots are lost. */
EMG_SHARED int32_t emg_inverse_root_q20(int32_t x_q28, int32_t log_q16) {
    int32_t gain = emg_exp2(((20 + 14) << 16) - (log_q16 >> 1));
    int32_t root_q28 = emg_cholesky_times_q20(x_q28, gain);
    int64_t product = (int64_t)EMG_CHOLESKY_CLAMP(root_q28, 30) * gain + (1 << 27);
    int32_t square = EMG_CHOLESKY_NARROW(product, 28);
    product = (int64_t)gain * ((3 << 20) - EMG_CHOLESKY_CLAMP(square, 21)) + (1 << 20);
    gain = EMG_CHOLESKY_NARROW(product, 21);
    return EMG_CHOLESKY_CLAMP(gain, 30);
}

/* An entry of A less the products of two rows of the factor so far, saturated at +-1. */
EMG_INLINE int32_t emg_cholesky_rest_q28(int32_t a_q28, const int32_t *row, const int32_t *other,
                                         int32_t count) {
    int64_t excess = emg_cholesky_dot((1 << 27) + (int64_t)a_q28 * -(1 << 28), row, other, count);
    int32_t excess_q28 = EMG_CHOLESKY_NARROW(excess, 28);
    return -EMG_CHOLESKY_CLAMP(excess_q28, 28);
}

/* Adds one order's share to `out`. `a_q28` and `out` are lower triangles. */
EMG_INLINE void emg_cholesky_factorise(int32_t n, int32_t falling, const int32_t *a_q28,
                                       const int32_t *scales_q20, int32_t least_pivot,
                                       int32_t *factor_q28, int32_t *out) {
    for (int32_t j = 0; j < n; j++) {
        int32_t channel = falling ? n - 1 - j : j, at = emg_cholesky_index(channel, channel);
        int32_t *pivot_row = factor_q28 + j * n;
        int32_t pivot = emg_cholesky_rest_q28(a_q28[at], pivot_row, pivot_row, j);
        pivot = emg_max(pivot, least_pivot);
        int32_t log_q16 = emg_log2_q16((uint32_t)pivot);
        int32_t gain_q20 = emg_inverse_root_q20(pivot, log_q16);
        out[at] += log_q16;
        /* A column of the factor goes down a column of A, or in falling order left along a row. */
        for (int32_t *row = pivot_row + n; row != factor_q28 + n * n; row += n) {
            channel += 1 - 2 * falling;
            at += falling ? -1 : channel;
            int32_t rest = emg_cholesky_rest_q28(a_q28[at], row, pivot_row, j);
            int32_t entry = emg_cholesky_times_q20(rest, gain_q20);
            row[j] = entry = EMG_CHOLESKY_CLAMP(entry, 28);
            int32_t top = (int32_t)((int64_t)entry * scales_q20[channel] >> 32);
            int32_t share_q15 = emg_round_shift(top, 1);
            out[at] += EMG_CHOLESKY_CLAMP(share_q15, 15);
        }
    }
}

/* x, saturated at +-trace, over 2^shift. */
EMG_INLINE int32_t emg_cholesky_scaled(int64_t x, int64_t trace, int32_t shift) {
    return emg_shift_down64(x > trace ? trace : x < -trace ? -trace : x, shift);
}

/* Turns G, a square, into the lower triangle of W G W'. `line` is a scratch buffer of [n]. */
EMG_KERNEL void emg_cholesky_whiten(int32_t n, const int32_t *whitening_q30, const int32_t *square,
                                    int32_t *line, int32_t *white) {
    const int32_t *w_i = whitening_q30;
    for (int32_t i = 1; i <= n; w_i += i++) { /* `line` is the next row of W G */
        for (int32_t j = 0; j < i; j++) {
            line[j] = (int32_t)(emg_cholesky_dot(1 << 29, w_i, square + j * n, i) >> 30);
        }
        const int32_t *w_j = whitening_q30;
        for (int32_t j = 1; j <= i; w_j += j++) {
            *white++ = (int32_t)(emg_cholesky_dot(1 << 29, line, w_j, j) >> 30);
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
        for (int32_t j = 0; j < i; j++) {
            square[i * n + j] = square[j * n + i] = emg_cholesky_scaled(*sums++, trace, gram_shift);
        }
        square[i * n + i] = emg_cholesky_scaled(*sums++ + 1, trace, gram_shift);
    }

    emg_cholesky_whiten(n, self->whitening_q30, square, line, white);
    trace = 0;
    for (int32_t i = 0; i < n; i++) {
        trace += white[emg_cholesky_index(i, i)];
    }
    trace = trace > 1 ? trace : 1;
    int32_t white_shift = emg_bit_length64((uint64_t)trace) - 27;
    int32_t loading =
        emg_mul_high(emg_cholesky_scaled(trace, trace, white_shift), self->loading_q32);
    int32_t low = emg_saturate32(-trace), high = emg_saturate32(trace);
    for (int32_t at = 0; at < emg_cholesky_index(n, 0); at++) {
        white[at] = emg_shift_down64(emg_clamp(white[at], low, high), white_shift);
        out[at] = 0;
    }
    for (int32_t i = 0; i < n; i++) { /* `line` is now 1 / sqrt(A[i][i]) */
        int32_t at = emg_cholesky_index(i, i);
        white[at] = emg_max(white[at], 0) + loading;
        line[i] = emg_inverse_root_q20(white[at], emg_log2_q16((uint32_t)white[at]));
        out[at] = (gram_shift + white_shift) * 2 * 65536;
    }
    emg_cholesky_factorise(n, 0, white, line, loading, square, out);
    emg_cholesky_factorise(n, 1, white, line, loading, square, out);
}
