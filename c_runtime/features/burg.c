/* Reflection coefficients by Burg's method (Burg, 1975), computed from the autocorrelation.
 *
 * The idea is that of Vos, "A Fast Implementation of Burg's Method" (2013). Their use as EMG
 * features follows Ramirez-Martinez et al. (2019). The derivation and the proof that nothing
 * overflows are in emgedge/fixed/features/burg.py. */
#include "features/reflection.h"

typedef struct {
    int32_t count;       /* the number of channels */
    int32_t order;       /* the order of the AR model */
    int32_t input_order; /* the highest lag of the autocorrelation, at least `order` */
    int32_t is_burg;     /* 1: Burg, errors inside the window only. 0: Yule-Walker, zero padding */
} emg_burg_t;

/* For one lag: the correlations of the forward and backward errors f and b, and those errors at
 * that distance from the window's first and last sample. Neighbours here are moved together. */
typedef struct {
    int32_t ff_bb; /* the autocorrelation of f plus that of b */
    int32_t f_b;   /* one cross-correlation */
    int32_t f_head, b_tail;
    int32_t b_head, f_tail;
    int32_t b_f; /* the other cross-correlation */
} emg_burg_lag_t;

/* The highest order for which the loops are written out. */
#define EMG_BURG_LOW_ORDER 4

/* What the step from one order to the next passes from lag to lag. With u and v as in burg.py,
 * ff_bb is the autocorrelation of u plus that of v. */
typedef struct {
    int32_t k_q31, square_q31; /* the reflection coefficient and its square */
    int32_t first, final;      /* the errors that this order drops, negated */
    int32_t ff_bb, v_u;
} emg_burg_step_t;

/* Loads a lag, for samples that are divided by 2^half. */
EMG_INLINE void emg_burg_load(emg_burg_lag_t *at, int64_t lag, int32_t half) {
    at->f_b = at->b_f = emg_shift_down64(lag, 2 * half);
    at->ff_bb = 2 * at->f_b;
}

/* Loads the samples at one distance from both ends. The highest lag has none. */
EMG_INLINE void emg_burg_load_ends(const emg_burg_t *self, emg_burg_lag_t *at, const int16_t *edge,
                                   int32_t half) {
    int32_t head = edge[0] * (self->is_burg << (16 - half));
    int32_t tail = edge[self->input_order] * (self->is_burg << (16 - half));
    at->f_head = head, at->b_tail = tail, at->b_head = head, at->f_tail = tail;
}

/* The `half` that scales the energy to 27 or 28 bits. Needs energy > 0. */
EMG_INLINE int32_t emg_burg_scale(int64_t energy) {
    return (emg_bit_length64((uint64_t)energy) - 26) >> 1;
}

/* A lag's ff_bb, less the products of the errors that are dropped. */
EMG_INLINE int32_t emg_burg_shortened(int32_t ff_bb, int32_t f_head, int32_t b_tail,
                                      const emg_burg_step_t *step) {
    ff_bb = emg_mac_high(ff_bb, f_head, step->first);
    return EMG_SATURATE(emg_mac_high(ff_bb, b_tail, step->final), 29);
}

/* Finds the next coefficient and starts the step. Returns 0 if the energy is down to its least. */
EMG_INLINE int32_t emg_burg_reflect(const emg_burg_lag_t *at, int32_t min_energy,
                                    emg_burg_step_t *step, int32_t *k_q24) {
    step->first = -at->f_head, step->final = -at->b_tail;
    step->ff_bb = emg_burg_shortened(at->ff_bb, at->f_head, at->b_tail, step);
    if (step->ff_bb <= min_energy) {
        return 0;
    }
    *k_q24 = emg_reflection_q24(at[1].f_b, step->ff_bb);
    step->k_q31 = *k_q24 * 128;
    step->square_q31 = 2 * emg_mul_high(step->k_q31, step->k_q31);
    step->v_u = EMG_SATURATE(at[1].f_b, 28);
    return 1;
}

/* A new cross-correlation, from the old one and its counterpart. */
EMG_INLINE int32_t emg_burg_cross(int32_t own, int32_t other, const emg_burg_step_t *step) {
    return emg_mac_high(emg_mac_high(own, 2 * step->ff_bb, step->k_q31), 2 * other,
                        step->square_q31);
}

/* Takes one lag to the next order, and the step to the next lag. Of the highest such lag, the next
 * order reads neither b_f, b_head nor f_tail, and of the one above it only f_b. The fences keep the
 * loads and stores in pairs. */
EMG_INLINE void emg_burg_advance(emg_burg_lag_t *at, emg_burg_step_t *step, int32_t is_highest) {
    int32_t k_q31 = step->k_q31, ff_bb = step->ff_bb, v_u = step->v_u;
    int32_t u_v = EMG_SATURATE(at[1].f_b, 28);
    int32_t f_b = emg_burg_cross(u_v, v_u, step);
    int32_t new_b_f = is_highest ? 0 : emg_burg_cross(v_u, u_v, step);
    ff_bb = emg_mac_high(ff_bb, 2 * ff_bb, step->square_q31);
    ff_bb = emg_mac_high(ff_bb, 4 * (u_v + v_u), k_q31);
    emg_scheduling_fence();
    at->ff_bb = ff_bb, at->f_b = f_b;
    emg_scheduling_fence();
    int32_t b_f = at->b_f, next_ff_bb = at[1].ff_bb;
    emg_scheduling_fence();
    if (!is_highest) {
        at->b_f = new_b_f;
    }

    int32_t f_head = at[1].f_head, b_tail = at[1].b_tail, b_head = at->b_head, f_tail = at->f_tail;
    emg_scheduling_fence();
    step->ff_bb = emg_burg_shortened(next_ff_bb, f_head, b_tail, step);
    b_f = emg_mac_high(b_f, b_head, step->first);
    step->v_u = EMG_SATURATE(emg_mac_high(b_f, f_tail, step->final), 28);

    int32_t forward = emg_lattice_step(f_head, b_head, k_q31);
    int32_t backward = emg_lattice_step(b_tail, f_tail, k_q31);
    emg_scheduling_fence();
    at->f_head = forward, at->b_tail = backward;
    if (is_highest) {
        at[1].f_b = emg_burg_cross(EMG_SATURATE(at[2].f_b, 28), step->v_u, step);
    } else {
        b_head = emg_lattice_step(b_head, f_head, k_q31);
        f_tail = emg_lattice_step(f_tail, b_tail, k_q31);
        emg_scheduling_fence();
        at->b_head = b_head, at->f_tail = f_tail;
    }
    emg_scheduling_fence();
}

/* One channel, whose k_q24 start as zeros. Needs lags[0] > 0. */
EMG_KERNEL void emg_burg_channel(const emg_burg_t *self, const int64_t *lags, const int16_t *edges,
                                 int32_t *restrict k_q24, emg_burg_lag_t *at) {
    int32_t half = emg_burg_scale(lags[0]);
    for (int32_t j = 0; j < self->order; j++) {
        emg_burg_load(at + j, lags[j], half);
        emg_burg_load_ends(self, at + j, edges + j, half);
    }
    emg_burg_lag_t *last = at + self->order;
    emg_burg_load(last, lags[self->order], half);
    int32_t min_energy = at->ff_bb >> EMG_MAX_GAIN_BITS;
    emg_burg_step_t step;
    while (emg_burg_reflect(at, min_energy, &step, k_q24++) && --last != at) {
        emg_burg_lag_t *lag = at;
        for (; lag != last - 1; lag++) {
            emg_burg_advance(lag, &step, 0);
        }
        emg_burg_advance(lag, &step, 1);
    }
}

/* The same at a low order. With the loops written out, the compiler keeps the lags in registers,
 * and drops what no later order reads. */
EMG_KERNEL void emg_burg_unrolled(const emg_burg_t *self, const int64_t *lags, const int16_t *edges,
                                  int32_t *restrict k_q24) {
    emg_burg_lag_t at[EMG_BURG_LOW_ORDER + 1] = {{0}};
    int32_t half = emg_burg_scale(lags[0]);
    EMG_UNROLLED
    for (int32_t j = 0; j <= EMG_BURG_LOW_ORDER; j++) {
        if (j <= self->order) {
            emg_burg_load(at + j, lags[j], half);
        }
        if (j < self->order) {
            emg_burg_load_ends(self, at + j, edges + j, half);
        }
    }
    int32_t min_energy = at->ff_bb >> EMG_MAX_GAIN_BITS;
    EMG_UNROLLED
    for (int32_t m = 0; m < EMG_BURG_LOW_ORDER; m++) {
        emg_burg_step_t step;
        if (m == self->order || !emg_burg_reflect(at, min_energy, &step, k_q24 + m)) {
            return;
        }
        EMG_UNROLLED
        for (int32_t j = 0; j < EMG_BURG_LOW_ORDER - 1 - m; j++) {
            if (m + j + 2 <= self->order) {
                emg_burg_advance(at + j, &step, m + j + 2 == self->order);
            }
        }
    }
}

/* lags: int64 [count][input_order + 1], the autocorrelation.
 * edges: int16 [count][2][input_order], the window's first and last samples.
 * k_q24: int32 [count][order], reflection coefficients in Q24.
 * work: int32 [7 (order + 1)], scratch buffer. */
EMG_KERNEL void emg_burg(const emg_burg_t *self, const int64_t *lags, const int16_t *edges,
                         int32_t *k_q24, int32_t *work) {
    for (int32_t i = 0; i < self->count; i++) {
        EMG_UNROLLED
        for (int32_t m = 0; m < self->order; m++) {
            k_q24[m] = 0;
        }
        if (lags[0] > 0 && self->order <= EMG_BURG_LOW_ORDER) {
            emg_burg_unrolled(self, lags, edges, k_q24);
        } else if (lags[0] > 0) {
            emg_burg_channel(self, lags, edges, k_q24, (emg_burg_lag_t *)work);
        }
        lags += self->input_order + 1, edges += 2 * self->input_order, k_q24 += self->order;
    }
}
