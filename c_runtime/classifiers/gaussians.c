/* Gaussian naive Bayes: the log-likelihood of each class, with a diagonal covariance. */
#include "arithmetic/primitives.h"

typedef struct {
    int32_t classes, width;
    const int16_t *entries; /* [classes][width][3]: mean in the format of x, gain, shift - 1 */
    const int32_t *bias;    /* [classes], Q12 */
} emg_gaussians_t;

/* z^2 in Q18, for z = (x - mean) gain / 2^shift. A class may have a tiny variance in just one
 * input, so each entry has a shift of its own. */
EMG_INLINE int32_t emg_gaussians_square(int32_t x, const int16_t *entry) {
    int32_t z_q9 = emg_saturate16(emg_round_shift(((x - entry[0]) * entry[1]) >> entry[2], 1));
    return z_q9 * z_q9;
}

/* x is [width]. scores_q12 is [classes]: bias - sum(z^2), a base-2 logarithm. */
EMG_KERNEL void emg_gaussians(const emg_gaussians_t *self, const int16_t *x, int32_t *scores_q12) {
    const int16_t *entry = self->entries;
    for (int32_t c = 0; c < self->classes; c++) {
        int64_t total = 0;
        for (int32_t i = 0; i < self->width; i++, entry += 3) {
            total += emg_gaussians_square(x[i], entry);
        }
        scores_q12[c] = emg_saturate32(self->bias[c] - emg_round_shift64(total, 6));
    }
}
