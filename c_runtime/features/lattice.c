/* Reflection coefficients by Burg's method (Burg, 1975), with the lattice filter run directly.
 *
 * It costs more than the form that uses the autocorrelation, but keeps its precision at any
 * prediction gain. */
#include "arithmetic/simd.h"
#include "features/reflection.h"
#include "features/windows.h"

typedef struct {
    int32_t count;       /* the number of channels */
    int32_t order;       /* the order of the AR model */
    const uint8_t *rows; /* [count]: the rows of the signal (channels) to read */
} emg_lattice_t;

/* One order over `count` pairs of errors. Returns 0 once the energy is down to `min_energy`. */
EMG_INLINE int32_t emg_lattice_order(int32_t *f, int32_t *b, int32_t count, int64_t min_energy,
                                     int32_t *k_q24) {
    int64_t energy = 0, cross = 0;
    for (int32_t n = 0; n < count; n++) {
        energy += (int64_t)f[n] * f[n] + (int64_t)b[n] * b[n];
        cross += (int64_t)f[n] * b[n];
    }
    if (energy <= min_energy) {
        return 0;
    }
    int32_t excess = emg_bit_length64((uint64_t)energy) - 29;
    *k_q24 = emg_reflection_q24((int32_t)emg_round_shift64(cross, excess),
                                (int32_t)emg_round_shift64(energy, excess));
    for (int32_t n = 0, k_q31 = *k_q24 * 128; n < count; n++) {
        int32_t forward = f[n];
        f[n] = emg_lattice_step(forward, b[n], k_q31);
        b[n] = emg_lattice_step(b[n], forward, k_q31);
    }
    return 1;
}

/* k_q24: int32 [count][order], reflection coefficients in Q24.
 * work: int32 [2][window length], scratch buffer for the forward and backward errors. */
EMG_KERNEL void emg_lattice(const emg_lattice_t *self, const emg_windows_t *windows,
                            const emg_block_t *block, int32_t *k_q24, int32_t *work) {
    int32_t length = windows->length, *f = work, *b = work + length;
    for (int32_t i = 0; i < self->count; i++, k_q24 += self->order) {
        const int16_t *x = block->signal + self->rows[i] * windows->stride;
        int64_t energy = emg_dot(x, x, length);
        int32_t m = 0;
        if (energy > 0) {
            int32_t up = (57 - emg_bit_length64((uint64_t)energy)) >> 1;
            int64_t min_energy = (energy << 2 * up) >> (EMG_MAX_GAIN_BITS - 1);
            for (int32_t n = 0; n < length; n++) {
                f[n] = b[n] = x[n] * (1 << up);
            }
            while (m < self->order &&
                   emg_lattice_order(f + m + 1, b, length - m - 1, min_energy, k_q24 + m)) {
                m++;
            }
        }
        for (; m < self->order; m++) {
            k_q24[m] = 0;
        }
    }
}
