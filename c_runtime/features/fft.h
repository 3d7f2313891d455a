/* The FFT of a real window, in 32 bits with Q15 twiddle factors.
 *
 * Even and odd samples make one complex sequence of half the size. It goes through radix-4
 * decimation in time, and a last pass splits the result. */
#ifndef EMG_FFT_H
#define EMG_FFT_H

#include "arithmetic/products.h"

typedef struct {
    int32_t bits;             /* there are 2^bits bins, and twice as many padded samples */
    int32_t shift;            /* the gain is 2^shift: at the input, or for -1 before the split */
    const uint16_t *reversed; /* [bins]: twice each index with its bits reversed */
    const int32_t *twiddles;  /* cosine and sine in the order of their use, for emg_mul_short */
} emg_fft_t;

typedef struct {
    int32_t re, im;
} emg_complex_t;

EMG_INLINE emg_complex_t emg_complex(int32_t re, int32_t im) {
    emg_complex_t z = {re, im};
    return z;
}

/* z (cosine - i sine), with the next twiddle factor. */
EMG_INLINE emg_complex_t emg_twiddled(emg_complex_t z, const int32_t **twiddle) {
    emg_words_t w = emg_next_words(twiddle);
    return emg_complex(2 * emg_mac_short(emg_mul_short(z.re, w.first), z.im, w.second),
                       2 * (emg_mul_short(z.im, w.first) - emg_mul_short(z.re, w.second)));
}

EMG_INLINE int32_t emg_fft_scaled(const emg_fft_t *self, int32_t x) {
    return x * (1 << (self->shift < 0 ? 0 : self->shift));
}

EMG_INLINE void emg_fft_load(const emg_fft_t *self, const int16_t *x, int32_t length, int32_t *z) {
    const uint16_t *place = self->reversed, *end = place + (1 << self->bits);
    for (const int16_t *last = x + (length & ~1); x != last; x += 2) {
        int32_t *to = z + *place++, re = x[0], im = x[1];
        to[0] = emg_fft_scaled(self, re), to[1] = emg_fft_scaled(self, im);
    }
    if (length & 1) {
        int32_t *to = z + *place++;
        to[0] = emg_fft_scaled(self, x[0]), to[1] = 0;
    }
    while (place != end) {
        int32_t *to = z + *place++;
        to[0] = to[1] = 0;
    }
}

/* On four points that lie `step` words apart. Without `twiddle`, the factors are 1. */
EMG_INLINE void emg_butterfly(int32_t *z, int32_t step, const int32_t **twiddle) {
    int32_t *z1 = z + step, *z2 = z1 + step, *z3 = z2 + step;
    emg_complex_t c = emg_complex(z2[0], z2[1]);
    c = twiddle ? emg_twiddled(c, twiddle) : c;
    emg_complex_t d = emg_complex(z3[0], z3[1]);
    d = twiddle ? emg_twiddled(d, twiddle) : d;
    emg_complex_t b = emg_complex(z1[0], z1[1]);
    b = twiddle ? emg_twiddled(b, twiddle) : b;
    int32_t sum = z[0] + b.re, difference = z[0] - b.re;
    z[0] = sum + (c.re + d.re), z2[0] = sum - (c.re + d.re);
    z1[0] = difference + (c.im - d.im), z3[0] = difference - (c.im - d.im);
    sum = z[1] + b.im, difference = z[1] - b.im;
    z[1] = sum + (c.im + d.im), z2[1] = sum - (c.im + d.im);
    z1[1] = difference - (c.re - d.re), z3[1] = difference + (c.re - d.re);
}

/* From the transform of the complex sequence to twice that of the real one. */
EMG_INLINE void emg_fft_split(int32_t *z, int32_t bins, const int32_t *twiddle) {
    int32_t *low = z + 2, *high = z + 2 * bins - 2;
    z[0] = 2 * (z[0] + z[1]), z[1] = 0;
    for (; low != high; low += 2, high -= 2) {
        emg_complex_t even = emg_complex(low[0] + high[0], low[1] - high[1]);
        emg_complex_t odd = emg_twiddled(emg_complex(low[1] + high[1], high[0] - low[0]), &twiddle);
        low[0] = even.re + odd.re, low[1] = even.im + odd.im;
        high[0] = even.re - odd.re, high[1] = odd.im - even.im;
    }
    low[0] *= 2, low[1] *= -2;
}

/* z: int32 [bins][2], 2^(shift + 1) times the DFT of x, from 0 up to below half the rate. */
EMG_INLINE void emg_fft(const emg_fft_t *self, const int16_t *x, int32_t length, int32_t *z) {
    int32_t *end = z + (2 << self->bits);
    const int32_t *twiddles = self->twiddles;
    emg_fft_load(self, x, length, z);
    for (int32_t *at = z; (self->bits & 1) && at != end; at += 4) {
        emg_complex_t a = emg_complex(at[0], at[1]), b = emg_complex(at[2], at[3]);
        at[0] = a.re + b.re, at[1] = a.im + b.im;
        at[2] = a.re - b.re, at[3] = a.im - b.im;
    }
    EMG_UNROLLED
    for (int32_t done = self->bits & 1; done < self->bits; done += 2) {
        int32_t step = 2 << done;
        for (int32_t *group = z; group != end; group += 4 * step) {
            emg_butterfly(group, step, NULL);
            const int32_t *twiddle = twiddles;
            for (int32_t *at = group + 2; at != group + step; at += 2) {
                emg_butterfly(at, step, &twiddle);
            }
        }
        twiddles += 3 * (step - 2);
    }
    for (int32_t *at = z; self->shift < 0 && at != end; at++) {
        *at = emg_round_shift(*at, 1);
    }
    emg_fft_split(z, 1 << self->bits, twiddles);
}

#endif
