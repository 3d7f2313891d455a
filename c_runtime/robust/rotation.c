/* Following the armband's turn, and turning the features back.
 *
 * A window's pattern is each channel's log amplitude, less the mean over the channels. It is
 * projected on every class centre at every quarter of an electrode. Running sums of the residuals
 * name a candidate shift. A CUSUM test moves the turn there once the candidate has explained the
 * windows better than both the present turn and one held pattern do. Until a turn is confirmed
 * after power-on, the sums alone decide. The work on one window is spread over two decisions, so
 * every second window counts.
 *
 * Patterns are in Q9, centres and stretches in Q12, and distances in Q14. */
#include "arithmetic/log2.h"
#include "arithmetic/simd.h"

#define EMG_ROTATION_STEPS 4
#define EMG_ROTATION_SMALL 2 /* shifts at most this far apart count as the same place */
#define EMG_ROTATION_CHANNELS_PER_FAULT 6
#define EMG_ROTATION_MAX_PATTERN 2047
#define EMG_ROTATION_MAX_EXCESS 8192
#define EMG_ROTATION_MAX_EVIDENCE 3277

typedef struct {
    int32_t channels, features, classes;
    const uint16_t *columns;  /* [features][channels]: where each value goes in the output */
    int32_t origin, floor;    /* unless floor is 0, take log2 of max(amplitude - origin, floor) */
    int32_t gain, shift;      /* from log amplitudes to patterns */
    const int16_t *centres;   /* [classes][channels, rounded up to an even number with a zero] */
    const int16_t *stretches; /* [classes][2]: restore the norm at a quarter and at a half */
    int32_t forgetting_q32;
    int32_t allowance; /* what the candidate must gain per window */
    int32_t handicap;  /* the most by which a running sum exceeds that of the present turn */
    int32_t penalty;   /* per step of a shift, until a turn is confirmed */
    int32_t margin;    /* the evidence that moves the turn */
    int32_t most_support, most_weight;
} emg_rotation_t;

/* The memory holds these, then the held pattern [channels] in Q24, and then the running sums
 * [channels][EMG_ROTATION_STEPS]. Shifts are in steps, from 0 to a whole ring. */
enum {
    EMG_ROTATION_APPLIED, /* the present turn once it is confirmed, and until then a guess */
    EMG_ROTATION_PRESENT,
    EMG_ROTATION_CANDIDATE,
    EMG_ROTATION_WEIGHT,   /* of the held pattern */
    EMG_ROTATION_EVIDENCE, /* for the candidate */
    EMG_ROTATION_SUPPORT,  /* for the present turn, which is confirmed at most_support */
    EMG_ROTATION_HELD
};

/* Writes the pattern twice in a row, so that every shift of it is contiguous. Returns 0 if too many
 * channels are faulty, or two neighbours are. */
EMG_INLINE int32_t emg_rotation_pattern(const emg_rotation_t *self, const int16_t *amplitudes,
                                        const int16_t *missing, int16_t *pattern) {
    int32_t channels = self->channels, faults = 0, sum = 0;
    for (int32_t c = 0; c < channels; c++) {
        int32_t value = amplitudes[c];
        if (self->floor != 0) {
            value = emg_log2_q16((uint32_t)emg_max(value - self->origin, self->floor)) >> 6;
        }
        pattern[c] = (int16_t)value;
    }
    for (int32_t c = 0; c < channels; c++) {
        if (missing != NULL && missing[c] != 0) {
            int32_t before = c > 0 ? c - 1 : channels - 1, after = c + 1 < channels ? c + 1 : 0;
            if (missing[after] != 0 || ++faults * EMG_ROTATION_CHANNELS_PER_FAULT > channels) {
                return 0;
            }
            pattern[c] = (int16_t)((pattern[before] + pattern[after]) >> 1);
        }
        sum += pattern[c];
    }
    /* An offset of 32768 makes the division unsigned, so that it rounds down. */
    int32_t mean = (int32_t)((uint32_t)(sum + 32768 * channels) / (uint32_t)channels) - 32768;
    for (int32_t c = 0; c < channels; c++) {
        int32_t value = emg_round_shift((pattern[c] - mean) * self->gain, self->shift);
        value = emg_clamp(value, -EMG_ROTATION_MAX_PATTERN, EMG_ROTATION_MAX_PATTERN);
        pattern[c] = pattern[channels + c] = (int16_t)value;
    }
    return 1;
}

EMG_INLINE int32_t emg_rotation_project(const emg_rotation_t *self, const int16_t *pattern,
                                        int32_t index) {
    int32_t width = (self->channels + 1) & ~1, sum = 0;
    const int16_t *centre = self->centres + index * width;
    EMG_UNROLLED
    for (int32_t c = 0; c < width; c += 2) {
        sum = emg_pair_mac(sum, emg_pair(pattern + c), emg_pair(centre + c));
    }
    return sum >> 12;
}

/* The largest projection on any centre at each shift from electrode `first` up to `end`. Between
 * two electrodes it follows from those at the two. `above` is scratch, [classes]. Returns the
 * largest of all. */
EMG_KERNEL int32_t emg_rotation_match(const emg_rotation_t *self, const int16_t *restrict pattern,
                                      int32_t first, int32_t end, int16_t *restrict above,
                                      int16_t *restrict projections) {
    int32_t highest = 0;
    for (int32_t k = 0; k < self->classes; k++) {
        above[k] = (int16_t)emg_rotation_project(self, pattern + end % self->channels, k);
    }
    for (int32_t whole = end - 1; whole >= first; whole--) {
        int32_t best[EMG_ROTATION_STEPS] = {0, 0, 0, 0};
        for (int32_t k = 0; k < self->classes; k++) {
            int32_t a = emg_rotation_project(self, pattern + whole, k), b = above[k];
            int32_t quarter = self->stretches[2 * k], half = self->stretches[2 * k + 1];
            above[k] = (int16_t)a;
            best[0] = emg_max(best[0], a);
            best[1] = emg_max(best[1], (3 * a + b) * quarter);
            best[2] = emg_max(best[2], (a + b) * half);
            best[3] = emg_max(best[3], (a + 3 * b) * quarter);
        }
        best[1] >>= 14;
        best[2] >>= 13;
        best[3] >>= 14;
        EMG_UNROLLED
        for (int32_t step = 0; step < EMG_ROTATION_STEPS; step++) {
            int32_t projection = EMG_SATURATE_UNSIGNED(best[step], 15);
            projections[EMG_ROTATION_STEPS * whole + step] = (int16_t)projection;
            highest = emg_max(highest, projection);
        }
    }
    return highest;
}

EMG_INLINE int32_t emg_rotation_explained(int32_t projection) {
    return projection * projection >> 4;
}

/* The number of steps between two shifts, the shortest way round. */
EMG_INLINE int32_t emg_rotation_apart(const emg_rotation_t *self, int32_t a, int32_t b) {
    return emg_min(emg_abs(a - b), EMG_ROTATION_STEPS * self->channels - emg_abs(a - b));
}

/* A running sum after one more window, which has this projection at the sum's shift. */
EMG_INLINE int32_t emg_rotation_cost(const emg_rotation_t *self, int32_t cost, int32_t projection,
                                     int32_t highest) {
    int32_t excess = emg_rotation_explained(highest) - emg_rotation_explained(projection);
    cost -= emg_mul_high(cost, self->forgetting_q32);
    return cost + emg_min(excess, EMG_ROTATION_MAX_EXCESS);
}

/* Updates the running sums. Returns the shift with the lowest, and `present` in a tie with it. A
 * shift of one step counts as none. */
EMG_INLINE int32_t emg_rotation_candidate(const emg_rotation_t *self, const int16_t *projections,
                                          int32_t highest, int32_t present, int32_t *costs) {
    int32_t lowest = emg_rotation_cost(self, costs[present], projections[present], highest);
    int32_t best = present, most = lowest + self->handicap;
    for (int32_t s = 0; s < EMG_ROTATION_STEPS * self->channels; s++) {
        costs[s] = emg_min(emg_rotation_cost(self, costs[s], projections[s], highest), most);
        if (costs[s] < lowest) {
            lowest = costs[s];
            best = s;
        }
    }
    return emg_rotation_apart(self, best, 0) == 1 ? 0 : best;
}

/* The shift with the lowest running sum, after a penalty on its size. One step is left out. */
EMG_INLINE int32_t emg_rotation_guess(const emg_rotation_t *self, const int32_t *costs) {
    int32_t count = EMG_ROTATION_STEPS * self->channels, best = 0, lowest = costs[0];
    for (int32_t s = 2; s < count - 1; s++) {
        int32_t cost = costs[s] + self->penalty * emg_min(s, count - s);
        if (cost < lowest) {
            lowest = cost;
            best = s;
        }
    }
    return best;
}

/* Moves the held pattern by a share of the way to this one. Returns what it then explains. */
EMG_INLINE int32_t emg_rotation_hold(const emg_rotation_t *self, const int16_t *pattern,
                                     int32_t share_q15, int32_t *held_q24) {
    int32_t along = 0, norm = 0;
    for (int32_t c = 0; c < self->channels; c++) {
        held_q24[c] += share_q15 * (pattern[c] - (held_q24[c] >> 15));
        along += (held_q24[c] >> 15) * pattern[c];
        norm += (held_q24[c] >> 15) * (held_q24[c] >> 15);
    }
    /* along^2 / norm, rounded down. By Cauchy-Schwarz it is at most the pattern's energy. */
    int32_t excess = emg_max(emg_bit_length((uint32_t)emg_max(along, norm) | 1u) - 15, 0);
    along = emg_max(along, 0) >> excess;
    return (along * along / ((norm >> excess) + 1) << excess) >> 4;
}

/* Weighs one window's evidence, and moves the turn if there is enough. */
EMG_INLINE void emg_rotation_follow(const emg_rotation_t *self, int32_t *memory,
                                    const int16_t *pattern, const int16_t *projections,
                                    int32_t highest) {
    int32_t *held_q24 = memory + EMG_ROTATION_HELD, *costs = held_q24 + self->channels;
    int32_t present = memory[EMG_ROTATION_PRESENT], energy = 0, share_q15 = 0;
    int32_t candidate = emg_rotation_candidate(self, projections, highest, present, costs);
    int32_t weight = memory[EMG_ROTATION_WEIGHT], evidence = memory[EMG_ROTATION_EVIDENCE];
    int32_t support = memory[EMG_ROTATION_SUPPORT];
    int32_t moved = emg_rotation_apart(self, candidate, memory[EMG_ROTATION_CANDIDATE]);
    if (candidate == present || moved > EMG_ROTATION_SMALL) {
        weight = evidence = 0;
    }
    for (int32_t c = 0; c < self->channels; c++) {
        energy += pattern[c] * pattern[c];
    }
    energy >>= 4;
    int32_t at_present = emg_rotation_explained(projections[present]), rival = energy - at_present;
    int32_t distance = energy - emg_rotation_explained(projections[candidate]);
    int32_t apart = emg_rotation_apart(self, candidate, present);
    if (present == 0 && apart <= EMG_ROTATION_SMALL) {
        rival -= rival >> 2;
    }
    int32_t gain = emg_min(rival - distance - self->allowance, EMG_ROTATION_MAX_EXCESS);
    if (gain > 0) {
        weight = emg_min(weight + gain, self->most_weight);
        share_q15 = (gain << 15) / weight;
    }
    gain = emg_min(gain, energy - emg_rotation_hold(self, pattern, share_q15, held_q24) - distance);
    evidence = emg_max(evidence + emg_min(gain, EMG_ROTATION_MAX_EVIDENCE), 0);
    if (apart <= EMG_ROTATION_SMALL) {
        support += emg_min(at_present, EMG_ROTATION_MAX_EVIDENCE) >> 1;
        support = emg_min(support, self->most_support);
    }
    if (evidence > self->margin + (apart > EMG_ROTATION_STEPS ? support : 0)) {
        present = candidate;
        weight = evidence = 0;
        support = self->most_support;
    }
    memory[EMG_ROTATION_APPLIED] =
        support == self->most_support ? present : emg_rotation_guess(self, costs);
    memory[EMG_ROTATION_PRESENT] = present;
    memory[EMG_ROTATION_CANDIDATE] = candidate;
    memory[EMG_ROTATION_WEIGHT] = weight;
    memory[EMG_ROTATION_EVIDENCE] = evidence;
    memory[EMG_ROTATION_SUPPORT] = support;
}

/* Interpolates each channel between two electrodes. The nearer stands alone if either is faulty. */
EMG_INLINE void emg_rotation_turn_back(const emg_rotation_t *self, int32_t shift, const int16_t *x,
                                       const int16_t *missing, int16_t *restrict out,
                                       int16_t *restrict out_missing) {
    int32_t channels = self->channels, lower = shift >> 2, fraction = shift & 3;
    for (int32_t c = 0; c < channels; c++) {
        int32_t upper = lower + 1 < channels ? lower + 1 : 0;
        int32_t nearer = fraction > 2 ? upper : lower, other = fraction > 2 ? lower : upper;
        int32_t faulty = missing != NULL && (missing[lower] | missing[upper]) != 0;
        int32_t steps = faulty ? 0 : emg_min(fraction, EMG_ROTATION_STEPS - fraction);
        out_missing[c] = faulty && missing[nearer] != 0;
        EMG_UNROLLED
        for (int32_t row = 0; row < self->features * channels; row += channels) {
            int32_t a = x[row + nearer], b = x[row + other];
            out[self->columns[row + c]] = (int16_t)(a + emg_round_shift((b - a) * steps, 2));
        }
        lower = upper;
    }
}

/* x is [features][channels], with the amplitude first. missing is [channels] or NULL. turn_q8 is
 * one value, in electrodes. work is [classes]. The state holds the window that is being matched:
 *
 *     [1]                             1 while the second part of the ring is still to come
 *     [1]                             the largest projection in the first part
 *     [2][channels]                   the pattern, twice
 *     [channels][EMG_ROTATION_STEPS]  the projections */
EMG_KERNEL void emg_rotation(const emg_rotation_t *self, int16_t *state, int32_t *memory,
                             const int16_t *x, const int16_t *missing, int16_t *out,
                             int16_t *turn_q8, int16_t *out_missing, int16_t *work) {
    int32_t channels = self->channels, count = EMG_ROTATION_STEPS * channels;
    int32_t split = channels / 2 + 1;
    int16_t *pattern = state + 2, *projections = pattern + 2 * channels;
    if (state[0] != 0) {
        int32_t highest = emg_rotation_match(self, pattern, split, channels, work, projections);
        emg_rotation_follow(self, memory, pattern, projections, emg_max(highest, state[1]));
        state[0] = 0;
    } else if (emg_rotation_pattern(self, x, missing, pattern)) {
        state[1] = (int16_t)emg_rotation_match(self, pattern, 0, split, work, projections);
        state[0] = 1;
    }
    int32_t shift = memory[EMG_ROTATION_APPLIED];
    emg_rotation_turn_back(self, shift, x, missing, out, out_missing);
    *turn_q8 = (int16_t)((2 * shift > count ? shift - count : shift) * 64);
}
