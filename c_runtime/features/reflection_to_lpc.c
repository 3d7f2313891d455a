/* Reflection coefficients to LPC (AR) coefficients, by the Levinson step-up recursion. */
#include "arithmetic/primitives.h"

typedef struct {
    int32_t count;       /* the number of channels */
    int32_t order;       /* the order of the AR model */
    int32_t input_order; /* reflection coefficients per channel in the input, at least `order` */
    int32_t shift;       /* the result has 25 - shift fraction bits */
} emg_reflection_to_lpc_t;

/* k_q24: int32 [count][input_order], reflection coefficients in Q24.
 * a: int32 [count][order], a[1..order] of the prediction error filter 1 + sum(a[i] z^-i). */
EMG_KERNEL void emg_reflection_to_lpc(const emg_reflection_to_lpc_t *self, const int32_t *k_q24,
                                      int32_t *a) {
    for (int32_t i = 0; i < self->count; i++, k_q24 += self->input_order, a += self->order) {
        for (int32_t m = 0; m < self->order; m++) {
            int32_t k_q31 = k_q24[m] * 128;
            for (int32_t low = 0, high = m - 1; low <= high; low++, high--) {
                int32_t a_low = a[low], a_high = a[high];
                a[low] = a_low + emg_mul_high(2 * a_high, k_q31);
                a[high] = a_high + emg_mul_high(2 * a_low, k_q31);
            }
            a[m] = emg_round_shift(2 * k_q24[m], self->shift);
        }
    }
}
