/* Our algorithm: sums for each hop, and Burg's method from the autocorrelation. */
#include "front_end.h"

#define HOPS (WINDOW / HOP)

/* A hop's sums: [0] where it starts a window, and [1] where it looks back at the hop before. */
typedef struct {
    sums_t sums[2];
    lag_t lags[2][ORDER + 1];
    sample_t head[ORDER];
} hop_t;

static void summarise(const sample_t *x, int32_t channel, hop_t *hop) {
    sums_t rest = {0, 0, 0, 0}, first = first_terms(x, channel);
    add_terms(&rest, x, 2, HOP, channel);
    first.size += rest.size, first.length += rest.length;
    first.crossings += rest.crossings, first.turns += rest.turns;
    add_terms(&rest, x, 0, 2, channel);
    hop->sums[0] = first, hop->sums[1] = rest;
    for (int32_t lag = 0; lag <= ORDER; lag++) {
        lag_t sum = hop->lags[0][lag] = dot(x + lag, x, HOP - lag);
        for (int32_t n = 0; n < lag; n++) {
            sum += x[n] * x[n - lag];
        }
        hop->lags[1][lag] = sum;
    }
    COPY(x, hop->head, ORDER);
}

/* After K. Vos, "A Fast Implementation of Burg's Method". `last` points at the last sample. */
static void burg(const real_t *lags, const real_t *head, const real_t *last, real_t *k) {
    real_t a[ORDER + 1] = {ONE}, rows[ORDER], *r = rows + ORDER - 1;
    real_t g[ORDER + 1] = {2 * lags[0] - TIMES(head[0], head[0]) - TIMES(last[0], last[0]),
                           2 * lags[1]};
    r[0] = 2 * lags[1];
    for (int32_t m = 1;; m++) {
        real_t cross = 0, energy = 0, early = 0, late = 0, next = 0;
        for (int32_t i = 0; i < m; i++) {
            cross += TIMES(a[i], g[m - i]);
            energy += TIMES(a[i], g[i]);
        }
        real_t reflection = k[m - 1] = energy > 0 ? ratio(-cross, energy) : 0;
        if (m == ORDER) {
            return;
        }
        for (int32_t i = 0, j = m; i <= j; i++, j--) {
            real_t ai = a[i], aj = a[j], gi = g[i], gj = g[j];
            a[i] = ai + TIMES(reflection, aj), a[j] = aj + TIMES(reflection, ai);
            g[i] = gi + TIMES(reflection, gj), g[j] = gj + TIMES(reflection, gi);
        }
        for (int32_t i = 0; i < m; i++) {
            r[i] -= TIMES(head[i], head[m]) + TIMES(last[-i], last[-m]);
        }
        *--r = 2 * lags[m + 1];
        for (int32_t i = 0; i <= m; i++) {
            early += TIMES(a[i], head[m - i]);
            late += TIMES(a[i], last[i - m]);
            next += TIMES(a[i], r[i]);
        }
        for (int32_t i = 0; i <= m; i++) {
            g[i] -= TIMES(early, head[m - i]) + TIMES(late, last[i - m]);
        }
        g[m + 1] = next;
    }
}

#if Q15
/* Scales the window by a power of two, so that its energy lies between 1/2 and 2 in Q24. */
static void reflections(const lag_t *lags, const sample_t *head, const sample_t *last, real_t *k) {
    int32_t shift = (64 - __builtin_clzll((uint64_t)lags[0] | 1)) / 2;
    real_t scaled[ORDER + 1], first[ORDER], final[ORDER];
    for (int32_t i = 0; i <= ORDER; i++) {
        scaled[i] = (real_t)(lags[i] * (1 << 24) >> 2 * shift);
    }
    for (int32_t i = 0; i < ORDER; i++) {
        first[i] = head[i] * (ONE >> shift), final[ORDER - 1 - i] = last[-i] * (ONE >> shift);
    }
    burg(scaled, first, final + ORDER - 1, k);
}
#else
#define reflections burg
#endif

void run(const int16_t *frames, real_t *features) {
    static hop_t hops[CHANNELS][HOPS];
    static sample_t tails[CHANNELS][ORDER];
    static uint32_t newest;
    newest = (newest + 1) % HOPS;
    for (int32_t c = 0; c < CHANNELS; c++) {
        sample_t signal[ORDER + HOP], *x = signal + ORDER;
        lag_t lags[ORDER + 1];
        COPY(tails[c], signal, ORDER);
        take_hop(frames, c, x);
        COPY(signal + HOP, tails[c], ORDER);
        summarise(x, c, &hops[c][newest]);

        const hop_t *oldest = &hops[c][(newest + 1) % HOPS];
        sums_t sums = oldest->sums[0];
        memcpy(lags, oldest->lags[0], sizeof lags);
        for (uint32_t age = 2; age <= HOPS; age++) {
            const hop_t *hop = &hops[c][(newest + age) % HOPS];
            sums.size += hop->sums[1].size, sums.length += hop->sums[1].length;
            sums.crossings += hop->sums[1].crossings, sums.turns += hop->sums[1].turns;
            for (int32_t lag = 0; lag <= ORDER; lag++) {
                lags[lag] += hop->lags[1][lag];
            }
        }
        put_sums(sums, c, features);
        reflections(lags, oldest->head, x + HOP - 1, features + 4 * CHANNELS + c * ORDER);
    }
}
