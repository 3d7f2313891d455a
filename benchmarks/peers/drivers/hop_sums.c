/* Our algorithm in floats: sums for each hop, and Burg's method from the autocorrelation. */
#include "front_end.h"

#define HOPS (WINDOW / HOP)

/* A hop's sums: [0] where it starts a window, and [1] where it looks back at the hop before. */
typedef struct {
    sums_t sums[2];
    float lags[2][ORDER + 1], head[ORDER];
} hop_t;

static void summarise(const float *x, int32_t channel, hop_t *hop) {
    sums_t rest = {0, 0, 0, 0}, first = first_terms(x, channel);
    add_terms(&rest, x, 2, HOP, channel);
    first.size += rest.size, first.length += rest.length;
    first.crossings += rest.crossings, first.turns += rest.turns;
    add_terms(&rest, x, 0, 2, channel);
    hop->sums[0] = first, hop->sums[1] = rest;
    for (int32_t lag = 0; lag <= ORDER; lag++) {
        float sum = hop->lags[0][lag] = dot(x + lag, x, HOP - lag);
        for (int32_t n = 0; n < lag; n++) {
            sum += x[n] * x[n - lag];
        }
        hop->lags[1][lag] = sum;
    }
    arm_copy_f32(x, hop->head, ORDER);
}

/* After K. Vos, "A Fast Implementation of Burg's Method". `last` points at the last sample. */
static void burg(const float *lags, const float *head, const float *last, float *k) {
    float a[ORDER + 1] = {1}, rows[ORDER], *r = rows + ORDER - 1;
    float g[ORDER + 1] = {2 * lags[0] - head[0] * head[0] - last[0] * last[0], 2 * lags[1]};
    r[0] = 2 * lags[1];
    for (int32_t m = 1;; m++) {
        float cross = 0, energy = 0, early = 0, late = 0, next = 0;
        for (int32_t i = 0; i < m; i++) {
            cross += a[i] * g[m - i];
            energy += a[i] * g[i];
        }
        float reflection = k[m - 1] = energy > 0 ? -cross / energy : 0;
        if (m == ORDER) {
            return;
        }
        for (int32_t i = 0, j = m; i <= j; i++, j--) {
            float ai = a[i], aj = a[j], gi = g[i], gj = g[j];
            a[i] = ai + reflection * aj, a[j] = aj + reflection * ai;
            g[i] = gi + reflection * gj, g[j] = gj + reflection * gi;
        }
        for (int32_t i = 0; i < m; i++) {
            r[i] -= head[i] * head[m] + last[-i] * last[-m];
        }
        *--r = 2 * lags[m + 1];
        for (int32_t i = 0; i <= m; i++) {
            early += a[i] * head[m - i];
            late += a[i] * last[i - m];
            next += a[i] * r[i];
        }
        for (int32_t i = 0; i <= m; i++) {
            g[i] -= early * head[m - i] + late * last[i - m];
        }
        g[m + 1] = next;
    }
}

void run(const int16_t *frames, float *features) {
    static hop_t hops[CHANNELS][HOPS];
    static float tails[CHANNELS][ORDER];
    static uint32_t newest;
    newest = (newest + 1) % HOPS;
    for (int32_t c = 0; c < CHANNELS; c++) {
        float signal[ORDER + HOP], *x = signal + ORDER, lags[ORDER + 1];
        arm_copy_f32(tails[c], signal, ORDER);
        take_hop(frames, c, x);
        arm_copy_f32(signal + HOP, tails[c], ORDER);
        summarise(x, c, &hops[c][newest]);

        const hop_t *oldest = &hops[c][(newest + 1) % HOPS];
        sums_t sums = oldest->sums[0];
        arm_copy_f32(oldest->lags[0], lags, ORDER + 1);
        for (uint32_t age = 2; age <= HOPS; age++) {
            const hop_t *hop = &hops[c][(newest + age) % HOPS];
            sums.size += hop->sums[1].size, sums.length += hop->sums[1].length;
            sums.crossings += hop->sums[1].crossings, sums.turns += hop->sums[1].turns;
            for (int32_t lag = 0; lag <= ORDER; lag++) {
                lags[lag] += hop->lags[1][lag];
            }
        }
        put_sums(sums, c, features);
        burg(lags, oldest->head, x + HOP - 1, features + 4 * CHANNELS + c * ORDER);
    }
}
