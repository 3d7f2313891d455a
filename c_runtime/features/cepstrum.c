/* Cepstral coefficients of an all-pole model, by the LPC-to-cepstrum recursion (Atal, 1974).
 *
 * It gives n c[n], which needs no division. That is the sum of the poles' nth powers, so
 * saturating it at the order changes no stable model. */
#include "arithmetic/primitives.h"

typedef struct {
    int32_t count;    /* the number of channels */
    int32_t order;    /* the order of the AR model */
    int32_t fraction; /* the fraction bits of the AR coefficients */
} emg_cepstrum_t;

/* a: int32 [count][order], AR coefficients.
 * out_q24: int32 [count][order], n c[n] in Q24 for n = 1 to order. */
EMG_KERNEL void emg_cepstrum(const emg_cepstrum_t *self, const int32_t *a, int32_t *out_q24) {
    int32_t limit = self->order << 24;
    for (int32_t i = 0; i < self->count; i++, a += self->order, out_q24 += self->order) {
        for (int32_t n = 0; n < self->order; n++) {
            int64_t sum = (int64_t)a[n] * ((n + 1) << 24);
            for (int32_t k = 0; k < n; k++) {
                sum += (int64_t)out_q24[k] * a[n - 1 - k];
            }
            int32_t value = emg_saturate32(emg_round_shift64(-sum, self->fraction));
            out_q24[n] = emg_clamp(value, -limit, limit);
        }
    }
}
