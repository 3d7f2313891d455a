/* Drift tracking: follows slow change in the features, and takes it off them.
 *
 * A nearest-class-mean classifier runs in the embedding, a linear map of the features that whitens
 * the within-class covariance. Each class's centres are moved by an offset of its own and by one
 * that all share. A window that passes the guards moves both towards itself. A labelled example
 * moves its class's offset, and the anchor that this offset leaks towards and stays near. The
 * shared offset and the posterior-weighted class offsets are projected back, and subtracted from
 * the features.
 *
 * The embedding is in Q6. A squared distance in it is a base-2 log score in Q12. */
#include "arithmetic/log2.h"
#include "arithmetic/simd.h"
#include "classifiers/learning.h"

#define EMG_DRIFT_MAGIC 0x31444745u /* "EGD1" */
/* The signed width of the embedding, the centres and both offsets, so that an error fits 16 bits.
 */
#define EMG_DRIFT_BITS 14
#define EMG_DRIFT_FARTHEST (1 << 30) /* where a squared distance saturates */
#define EMG_DRIFT_LEAK_SHIFT 2

typedef struct {
    int32_t classes, efforts, features, channels;
    int32_t width;            /* of the embedding; even */
    int32_t margin;           /* the least lead of the best score for an update */
    int32_t budget;           /* a class that has spent this much makes no update */
    int32_t repayment;        /* what an update costs its class; the others get 1 back */
    int32_t prior_count;      /* how many examples a centre counts for before the first */
    int32_t shift;            /* the right shift of the back-projection's sums */
    const int16_t *centres;   /* [classes][efforts][width]; the recorded effort comes first */
    const int32_t *bias;      /* [classes]: the log priors */
    const int32_t *gates;     /* [classes]: the greatest squared distance for an update */
    const int32_t *limits;    /* [classes + 1]: the same, from an offset to its anchor */
    const int16_t *rates_q15; /* [classes][2]: for the class's offset and for the shared one */
    const int16_t *weights;   /* [features][width]: the back-projection */
} emg_drift_t;

/* The kernel's two buffers are:
 *
 *     last    [width + 1]                 the newest window's embedding, then what it is fit for
 *     memory  [classes + 1][2 + 3 width]  what the class has spent, its number of examples, its
 *                                         offset, 15 more bits of the offset, and its anchor
 *
 * The last row of `memory` is that of the shared offset. */
enum { EMG_DRIFT_NO_WINDOW, EMG_DRIFT_WINDOW, EMG_DRIFT_LABELLED };
enum { EMG_DRIFT_SPENT, EMG_DRIFT_EXAMPLES, EMG_DRIFT_OFFSET };

/* Where row c of `memory` starts. */
EMG_INLINE int32_t emg_drift_row(const emg_drift_t *self, int32_t c) {
    return c * (EMG_DRIFT_OFFSET + 3 * self->width);
}

/* The squared length of x - offset - centre. x and centre are aligned to 4 bytes. */
EMG_INLINE int32_t emg_drift_distance(const emg_drift_t *self, const int16_t *x,
                                      const int16_t *offset, const int16_t *centre) {
    int64_t sum = 0;
    EMG_UNROLLED
    for (int32_t i = 0; i < self->width; i += 2) {
        emg_pair_t error = emg_pair_difference(emg_aligned_pair(x + i), emg_pair(offset + i));
        error = emg_pair_difference(error, emg_aligned_pair(centre + i));
        sum = emg_pair_mac64(sum, error, error);
    }
    return sum < EMG_DRIFT_FARTHEST ? (int32_t)sum : EMG_DRIFT_FARTHEST;
}

/* Adds to one element of an offset, which has 15 more bits for the sake of small steps. */
EMG_INLINE void emg_drift_move(const emg_drift_t *self, int16_t *offset, int32_t step_q15) {
    int32_t exact = *offset * 32768 + offset[self->width] + step_q15;
    exact = EMG_SATURATE(exact, EMG_DRIFT_BITS + 15);
    *offset = (int16_t)(exact >> 15);
    offset[self->width] = (int16_t)(exact & 32767);
}

/* Moves the offset in row c by `error`, or only back to its anchor if it is beyond its limit. */
EMG_SHARED void emg_drift_pull(const emg_drift_t *self, int16_t *memory, int32_t c,
                               int32_t rate_q15, const int32_t *error) {
    int16_t *offset = memory + emg_drift_row(self, c) + EMG_DRIFT_OFFSET;
    const int16_t *anchor = offset + 2 * self->width;
    int64_t squares = 0;
    EMG_UNROLLED
    for (int32_t i = 0; i < self->width; i += 2) {
        emg_pair_t moved = emg_pair_difference(emg_pair(offset + i), emg_pair(anchor + i));
        squares = emg_pair_mac64(squares, moved, moved);
    }
    int32_t inside = squares <= self->limits[c], forward_q15 = inside ? rate_q15 : 0;
    int32_t back_q15 = inside ? emg_round_shift(rate_q15, EMG_DRIFT_LEAK_SHIFT) : rate_q15;
    EMG_UNROLLED
    for (int32_t i = 0; i < self->width; i++) {
        int32_t step_q15 = forward_q15 * error[i] - back_q15 * (offset[i] - anchor[i]);
        emg_drift_move(self, offset + i, emg_scheduling_barrier(step_q15));
    }
}

/* Moves the winner's offset and the shared one towards z. error is a scratch buffer of [width]. */
EMG_INLINE void emg_drift_update(const emg_drift_t *self, int16_t *memory, int32_t winner,
                                 const int16_t *z, const int16_t *centre, int32_t *error) {
    const int16_t *own = memory + emg_drift_row(self, winner) + EMG_DRIFT_OFFSET;
    const int16_t *shared = memory + emg_drift_row(self, self->classes) + EMG_DRIFT_OFFSET;
    int16_t *paid = memory + emg_drift_row(self, winner) + EMG_DRIFT_SPENT;
    *paid = (int16_t)(*paid + self->repayment + 1);
    EMG_UNROLLED
    for (int32_t c = 0; c < self->classes; c++) {
        int16_t *spent = memory + emg_drift_row(self, c) + EMG_DRIFT_SPENT;
        *spent = (int16_t)emg_max(*spent - 1, 0);
    }
    EMG_UNROLLED
    for (int32_t i = 0; i < self->width; i++) {
        error[i] = emg_scheduling_barrier(z[i] - shared[i] - own[i] - centre[i]);
    }
    emg_drift_pull(self, memory, winner, self->rates_q15[2 * winner], error);
    emg_drift_pull(self, memory, self->classes, self->rates_q15[2 * winner + 1], error);
}

/* sum += weight offset. As a function of its own, it keeps the compiler from spilling the sums. */
EMG_KERNEL void emg_drift_add(const emg_drift_t *self, int32_t weight_q12, const int16_t *offset,
                              int16_t *sum) {
    EMG_UNROLLED
    for (int32_t i = 0; i < self->width; i++) {
        sum[i] = (int16_t)(sum[i] + emg_round_shift(weight_q12 * offset[i], 12));
    }
}

/* The shared offset plus the posterior-weighted class offsets. It overwrites the scores. */
EMG_INLINE void emg_drift_correction(const emg_drift_t *self, const int16_t *memory,
                                     int32_t *scores, int32_t best, int16_t *correction) {
    const int16_t *shared = memory + emg_drift_row(self, self->classes) + EMG_DRIFT_OFFSET;
    uint32_t total = 0;
    for (int32_t c = 0; c < self->classes; c++) { /* the scores become weights in Q8 */
        int32_t gap = best - scores[c];
        scores[c] = gap > 9 << 12 ? 0 : emg_exp2((8 << 16) - (gap << 4));
        total += (uint32_t)scores[c];
    }
    EMG_UNROLLED
    for (int32_t i = 0; i < self->width; i++) {
        correction[i] = shared[i];
    }
    for (int32_t c = 0; c < self->classes; c++) {
        if (scores[c] != 0) {
            const int16_t *own = memory + emg_drift_row(self, c) + EMG_DRIFT_OFFSET;
            int32_t posterior_q12 = (int32_t)(((uint32_t)scores[c] << 12) / total);
            emg_drift_add(self, posterior_q12, own, correction);
        }
    }
}

/* out = x - weights correction. It is a function of its own so that the correction can stay in
 * registers. */
EMG_KERNEL void emg_drift_subtract(const emg_drift_t *self, const int16_t *x,
                                   const int16_t *correction, int16_t *restrict out) {
    const int16_t *weights = self->weights;
    for (int32_t f = 0; f < self->features; f++, weights += self->width) {
        int32_t sum = (1 << self->shift) >> 1;
        EMG_UNROLLED
        for (int32_t i = 0; i < self->width; i += 2) {
            emg_pair_t pair = emg_aligned_pair(weights + i);
            sum = emg_scheduling_barrier(emg_pair_mac(sum, pair, emg_aligned_pair(correction + i)));
        }
        out[f] = emg_saturate16(x[f] - (sum >> self->shift));
    }
}

/* x and out are [features], in one format. embedding and correction are [width], and correction is
 * aligned to 4 bytes. faults is [channels] or NULL. scores is a scratch buffer of
 * [the greater of classes and width]. */
EMG_KERNEL void emg_drift(const emg_drift_t *self, int16_t *last, int16_t *memory, const int16_t *x,
                          const int16_t *embedding, const int16_t *faults, int16_t *out,
                          int16_t *correction, int32_t *scores) {
    const int16_t *shared = memory + emg_drift_row(self, self->classes) + EMG_DRIFT_OFFSET;
    int32_t faulty = 0, labelled = last[self->width] == EMG_DRIFT_LABELLED;
    for (int32_t c = 0; faults != NULL && c < self->channels; c++) {
        faulty |= faults[c];
    }
    last[self->width] = faulty ? EMG_DRIFT_NO_WINDOW : EMG_DRIFT_WINDOW;
    EMG_UNROLLED
    for (int32_t i = 0; i < self->width; i++) { /* until it is known, correction holds z - shared */
        last[i] = (int16_t)EMG_SATURATE((int32_t)embedding[i], EMG_DRIFT_BITS);
        correction[i] = (int16_t)(last[i] - shared[i]);
    }

    const int16_t *centre = self->centres, *nearest = centre;
    int32_t winner = 0, best = INT32_MIN, second = INT32_MIN;
    for (int32_t c = 0; c < self->classes; c++) {
        const int16_t *own = memory + emg_drift_row(self, c) + EMG_DRIFT_OFFSET;
        scores[c] = INT32_MIN;
        int32_t leader = best;
        for (int32_t e = 0; e < self->efforts; e++, centre += self->width) {
            int32_t score = self->bias[c] - emg_drift_distance(self, correction, own, centre);
            scores[c] = emg_max(scores[c], score);
            if (score > best) {
                best = score, winner = c, nearest = centre;
            }
        }
        second = emg_max(second, emg_min(leader, scores[c]));
    }
    emg_drift_correction(self, memory, scores, best, correction);
    emg_drift_subtract(self, x, correction, out);

    /* While examples are being shown, only their labels move the offsets. */
    if (!faulty && !labelled && best - second >= self->margin &&
        self->bias[winner] - best <= self->gates[winner] &&
        memory[emg_drift_row(self, winner) + EMG_DRIFT_SPENT] < self->budget) {
        emg_drift_update(self, memory, winner, last, nearest, scores);
    }
}

/* Takes the last window as an example of class c, by one step of a running mean. Returns 0 if c is
 * out of range, if there has been no window or it had a fault, or if the class is full. */
EMG_INLINE int32_t emg_drift_learn(const emg_drift_t *self, int16_t *last, int16_t *memory,
                                   int32_t c) {
    if (c < 0 || c >= self->classes || last[self->width] == EMG_DRIFT_NO_WINDOW) {
        return 0;
    }
    int16_t *row = memory + emg_drift_row(self, c), *own = row + EMG_DRIFT_OFFSET;
    if (row[EMG_DRIFT_EXAMPLES] == EMG_MAX_EXAMPLES) {
        return 0;
    }
    const int16_t *shared = memory + emg_drift_row(self, self->classes) + EMG_DRIFT_OFFSET;
    const int16_t *centre = self->centres + c * self->efforts * self->width;
    uint32_t weight = (uint32_t)(++row[EMG_DRIFT_EXAMPLES] + self->prior_count);
    int32_t rate_q15 = (int32_t)((32768 + weight / 2) / weight);
    for (int32_t i = 0; i < self->width; i++) {
        emg_drift_move(self, own + i, rate_q15 * (last[i] - shared[i] - own[i] - centre[i]));
        own[2 * self->width + i] = own[i];
    }
    last[self->width] = EMG_DRIFT_LABELLED;
    return 1;
}

EMG_INLINE void emg_drift_forget(const emg_drift_t *self, int16_t *memory) {
    for (int32_t i = 0; i < emg_drift_row(self, self->classes + 1); i++) {
        memory[i] = 0;
    }
}

/* The payload of a blob is `memory`, two values per word. */
EMG_INLINE void emg_drift_save(const emg_drift_t *self, const int16_t *memory, uint32_t hash,
                               uint8_t *blob) {
    int32_t words = emg_drift_row(self, self->classes + 1) / 2;
    for (int32_t i = 0; i < words; i++) {
        uint32_t low = (uint16_t)memory[2 * i], high = (uint16_t)memory[2 * i + 1];
        emg_blob_put(blob, EMG_BLOB_PAYLOAD + i, low | high << 16);
    }
    emg_blob_seal(blob, EMG_DRIFT_MAGIC, hash, words);
}

EMG_INLINE int16_t emg_drift_saved(const uint8_t *blob, int32_t index) {
    return (int16_t)(emg_blob_get(blob, EMG_BLOB_PAYLOAD + index / 2) >> 16 * (index % 2));
}

/* Whether the range proof allows this value in a column of `memory`. */
EMG_INLINE int32_t emg_drift_allows(const emg_drift_t *self, int32_t column, int32_t value) {
    if (column == EMG_DRIFT_SPENT) {
        return 0 <= value && value < self->budget + self->repayment;
    }
    if (column == EMG_DRIFT_EXAMPLES) {
        return 0 <= value && value <= EMG_MAX_EXAMPLES;
    }
    column -= EMG_DRIFT_OFFSET + self->width;
    if (0 <= column && column < self->width) {
        return value >= 0;
    }
    return value == EMG_SATURATE(value, EMG_DRIFT_BITS);
}

/* Returns 0, and changes nothing, unless the blob is sound and its state lies inside the proof. */
EMG_INLINE int32_t emg_drift_load(const emg_drift_t *self, int16_t *memory, uint32_t hash,
                                  const uint8_t *blob) {
    int32_t size = emg_drift_row(self, self->classes + 1);
    int32_t valid = emg_blob_is_sealed(blob, EMG_DRIFT_MAGIC, hash, size / 2);
    for (int32_t i = 0; valid && i < size; i++) {
        valid = emg_drift_allows(self, i % emg_drift_row(self, 1), emg_drift_saved(blob, i));
    }
    for (int32_t i = 0; valid && i < size; i++) {
        memory[i] = emg_drift_saved(blob, i);
    }
    return valid;
}
