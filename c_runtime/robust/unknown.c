/* Flags a movement that was never trained, by its distance from the class that wins.
 *
 * A window's evidence is log2 of its squared distance to that class's nearest centre, less 3/8 of
 * log2 of the winning score's lead, less the class's usual value. The median of the classes'
 * running means is taken off, as the part that another session explains. Evidence is in Q16 bits.
 */
#include "arithmetic/log2.h"
#include "arithmetic/primitives.h"

#define EMG_UNKNOWN_ONE 65536
#define EMG_UNKNOWN_MAX_EVIDENCE (12 * EMG_UNKNOWN_ONE)
#define EMG_UNKNOWN_MAX_ALLOWANCE (4 * EMG_UNKNOWN_ONE)

typedef struct {
    int32_t classes;
    int32_t efforts;
    int32_t width;
    const int16_t *centres;   /* [classes][efforts][width], in Q8 standard deviations */
    const int32_t *usual;     /* [classes] */
    int32_t least_lead;       /* added to the lead, in the format of the scores */
    int32_t smoothing;        /* a rate in Q16 */
    int32_t tracking;         /* the rate of the classes' running means, in Q16 */
    int32_t threshold;        /* for the smoothed evidence */
    int32_t window_threshold; /* for the evidence before smoothing */
} emg_unknown_t;

/* One step of an exponential moving average. */
EMG_INLINE int32_t emg_unknown_towards(int32_t mean, int32_t value, int32_t rate_q16) {
    return mean + (int32_t)emg_round_shift64((int64_t)(value - mean) * rate_q16, 16);
}

/* The squared distance from z to the nearest centre of a class. */
EMG_INLINE uint64_t emg_unknown_distance(const emg_unknown_t *self, const int16_t *z,
                                         int32_t label) {
    const int16_t *centre = self->centres + label * self->efforts * self->width;
    uint64_t least = ~(uint64_t)0;
    /* Loops here may end by the centre's address, which the bound on instructions cannot know. */
    EMG_UNROLLED
    for (int32_t e = 0; e < self->efforts; e++) {
        uint64_t sum = 0;
        EMG_UNROLLED
        for (int32_t i = 0; i < self->width; i++) {
            uint32_t gap = (uint32_t)emg_abs((int32_t)z[i] - *centre++);
            sum += gap * gap;
        }
        least = sum < least ? sum : least;
    }
    return least;
}

/* The lower median of the means, clamped to the range of the allowance. */
EMG_INLINE int32_t emg_unknown_allowance(const int32_t *means, int32_t classes) {
    int32_t median = EMG_UNKNOWN_MAX_ALLOWANCE;
    for (int32_t c = 0; c < classes && median > 0; c++) {
        int32_t at_most = 0;
        for (int32_t other = 0; means[c] < median && other < classes; other++) {
            at_most += means[other] <= means[c];
        }
        if (2 * at_most >= classes) {
            median = means[c];
        }
    }
    return emg_max(median, 0);
}

/* smoothed is one value and means is [classes]. scores is [classes] and z is [width]. out is one
 * value: 1 for an unknown movement, or else 0.
 */
EMG_KERNEL void emg_unknown(const emg_unknown_t *self, int32_t *smoothed, int32_t *means,
                            const int32_t *scores, const int16_t *z, int16_t *out) {
    int32_t winner = scores[1] > scores[0], second = scores[1 - winner];
    for (int32_t c = 2; c < self->classes; c++) {
        second = emg_max(second, emg_min(scores[c], scores[winner]));
        winner = scores[c] > scores[winner] ? c : winner;
    }
    int32_t lead = emg_log2_q16((uint64_t)((int64_t)scores[winner] - second + self->least_lead));
    int32_t distance = emg_log2_q16(emg_unknown_distance(self, z, winner) + EMG_UNKNOWN_ONE);
    int32_t evidence = emg_clamp(distance - (3 * lead >> 3) - self->usual[winner],
                                 -EMG_UNKNOWN_MAX_EVIDENCE, EMG_UNKNOWN_MAX_EVIDENCE);
    means[winner] = emg_unknown_towards(means[winner], evidence, self->tracking);
    int32_t excess = evidence - emg_unknown_allowance(means, self->classes);
    *smoothed = emg_unknown_towards(*smoothed, excess, self->smoothing);
    *out = (int16_t)(*smoothed > self->threshold && excess > self->window_threshold);
}
