/* Gaussian naive Bayes: the log-likelihood of each class, with a diagonal covariance. */
#include "arithmetic/simd.h"

typedef struct {
    int32_t classes, width;
    /* [classes][width][2]: offset, then 2^16 gain + shift. z = (x gain + offset) >> shift in Q9.
     * A class may have a tiny variance in just one input, so each entry has a shift of its own. */
    const int32_t *entries;
    const int32_t *bias; /* [classes], Q12 */
} emg_gaussians_t;

/* total + z^2 in Q18, from x gain + offset and the word that holds the shift. */
EMG_INLINE int64_t emg_gaussians_square(int64_t total, int32_t sum, int32_t shift) {
    int32_t z_q9 = EMG_SATURATE(emg_right_by_byte(sum, shift), 16);
    return emg_mac64(total, z_q9, z_q9);
}

/* total + z^2 for the next entry. */
EMG_INLINE int64_t emg_gaussians_add(int64_t total, int32_t x, const int32_t **entries) {
    emg_words_t entry = emg_next_words(entries);
    return emg_gaussians_square(total, x * (entry.second >> 16) + entry.first, entry.second);
}

/* The same for x[0] and x[1]. */
EMG_INLINE int64_t emg_gaussians_add_pair(int64_t total, const int16_t *x,
                                          const int32_t **entries) {
#if EMG_DSP
    emg_pair_t pair = emg_pair(x);
    emg_words_t entry = emg_next_words(entries);
    uint32_t sum = EMG_HALF_MAC("bt", entry.first, pair, entry.second);
    total = emg_gaussians_square(total, (int32_t)sum, entry.second);
    entry = emg_next_words(entries);
    sum = EMG_HALF_MAC("tt", entry.first, pair, entry.second);
    return emg_gaussians_square(total, (int32_t)sum, entry.second);
#else
    return emg_gaussians_add(emg_gaussians_add(total, x[0], entries), x[1], entries);
#endif
}

/* x is [width]. scores_q12 is [classes]: bias - sum(z^2), a base-2 logarithm. */
EMG_KERNEL void emg_gaussians(const emg_gaussians_t *self, const int16_t *x, int32_t *scores_q12) {
    const int32_t *entries = self->entries;
    for (int32_t c = 0; c < self->classes; c++) {
        int64_t total = 0;
        const int16_t *at = x;
        for (const int16_t *end = x + self->width / 6 * 6; at != end; at += 6) {
            EMG_UNROLLED
            for (int32_t i = 0; i < 6; i += 2) {
                total = emg_gaussians_add_pair(total, at + i, &entries);
            }
        }
        for (int32_t i = 0; i < self->width % 6; i++) {
            total = emg_gaussians_add(total, at[i], &entries);
        }
        scores_q12[c] = emg_saturate32(self->bias[c] - emg_round_shift64(total, 6));
    }
}
