/* Reflection coefficients by Burg's method (Burg, 1975), computed from the autocorrelation.
 *
 * The idea is that of Vos, "A Fast Implementation of Burg's Method" (2013). Their use as EMG
 * features follows Ramirez-Martinez et al. (2019). The derivation and the argument that nothing
 * overflows are in emgedge/fixed/features/burg.py. */
#include "features/reflection.h"

typedef struct {
    int32_t count;       /* the number of channels */
    int32_t order;       /* the order of the AR model */
    int32_t input_order; /* the highest lag of the autocorrelation, at least `order` */
    int32_t is_burg;     /* 1: Burg, errors inside the window only. 0: Yule-Walker, zero padding */
} emg_burg_t;

/* For one lag: the correlations of the forward and backward errors f and b, and those errors at
 * that distance from the window's first and last sample. */
typedef struct {
    int32_t ff_bb;    /* the autocorrelation of f plus that of b */
    int32_t f_b, b_f; /* the two cross-correlations */
    int32_t f_head, b_head, f_tail, b_tail;
} emg_burg_lag_t;

/* Scales the energy to 27 or 28 bits. Needs lags[0] > 0. */
EMG_INLINE void emg_burg_load(const emg_burg_t *self, const int64_t *lags, const int16_t *edges,
                              emg_burg_lag_t *at) {
    int32_t half = (emg_bit_length64((uint64_t)lags[0]) - 26) >> 1;
    int32_t down = emg_max(2 * half - 1, 0), up = emg_max(1 - 2 * half, 0);
    for (int32_t j = 0; j <= self->order; j++) {
        uint32_t low = (uint32_t)lags[j], high = (uint32_t)(lags[j] >> 32);
        int32_t twice = (int32_t)((low >> down | high << 1 << (31 - down)) << up);
        at[j].f_b = at[j].b_f = emg_round_shift(twice, 1);
        at[j].ff_bb = 2 * at[j].f_b;
    }
    for (int32_t j = 0; j < self->order; j++) {
        at[j].f_head = at[j].b_head = edges[j] * (self->is_burg << (16 - half));
        at[j].f_tail = at[j].b_tail = edges[self->input_order + j] * (self->is_burg << (16 - half));
    }
}

/* From one order to the next, for lags up to `last`. at[0].ff_bb is already shifted. */
EMG_INLINE void emg_burg_next_order(emg_burg_lag_t *at, int32_t last, int32_t k_q31) {
    int32_t square_q31 = 2 * emg_mul_high(k_q31, k_q31);
    int32_t first = -at->f_head, final = -at->b_tail;
    int32_t ff_bb = at->ff_bb, v_u = EMG_SATURATE(at[1].f_b, 28);
    for (const emg_burg_lag_t *end = at + last;; at++) {
        int32_t u_v = EMG_SATURATE(at[1].f_b, 28), shared = emg_mul_high(2 * ff_bb, k_q31);
        at->f_b = emg_mac_high(u_v + shared, 2 * v_u, square_q31);
        if (at == end) {
            return;
        }
        ff_bb = emg_mac_high(ff_bb, 2 * ff_bb, square_q31);
        at->ff_bb = emg_mac_high(ff_bb, 4 * (u_v + v_u), k_q31);
        int32_t b_f = emg_mac_high(v_u + shared, 2 * u_v, square_q31);
        v_u = at->b_f;
        at->b_f = b_f;

        int32_t f = at[1].f_head, b = at->b_head;
        ff_bb = emg_mac_high(at[1].ff_bb, f, first);
        v_u = emg_mac_high(v_u, b, first);
        at->f_head = emg_lattice_step(f, b, k_q31);
        at->b_head = emg_lattice_step(b, f, k_q31);

        f = at->f_tail, b = at[1].b_tail;
        ff_bb = EMG_SATURATE(emg_mac_high(ff_bb, b, final), 29);
        v_u = EMG_SATURATE(emg_mac_high(v_u, f, final), 28);
        at->f_tail = emg_lattice_step(f, b, k_q31);
        at->b_tail = emg_lattice_step(b, f, k_q31);
    }
}

/* lags: int64 [count][input_order + 1], the autocorrelation.
 * edges: int16 [count][2][input_order], the window's first and last samples.
 * k_q24: int32 [count][order], reflection coefficients in Q24.
 * work: int32 [7 (order + 1)], scratch buffer. */
EMG_KERNEL void emg_burg(const emg_burg_t *self, const int64_t *lags, const int16_t *edges,
                         int32_t *k_q24, int32_t *work) {
    emg_burg_lag_t *at = (emg_burg_lag_t *)work;
    for (int32_t i = 0; i < self->count; i++) {
        int32_t m = 0;
        if (lags[0] > 0) {
            emg_burg_load(self, lags, edges, at);
            for (int32_t min_energy = at->ff_bb >> EMG_MAX_GAIN_BITS; m < self->order; m++) {
                int32_t ff_bb = emg_mac_high(at->ff_bb, at->f_head, -at->f_head);
                at->ff_bb = EMG_SATURATE(emg_mac_high(ff_bb, at->b_tail, -at->b_tail), 29);
                if (at->ff_bb <= min_energy) {
                    break;
                }
                k_q24[m] = emg_reflection_q24(at[1].f_b, at->ff_bb);
                if (m + 1 < self->order) {
                    emg_burg_next_order(at, self->order - 1 - m, k_q24[m] * 128);
                }
            }
        }
        for (; m < self->order; m++) {
            k_q24[m] = 0;
        }
        lags += self->input_order + 1, edges += 2 * self->input_order, k_q24 += self->order;
    }
}
