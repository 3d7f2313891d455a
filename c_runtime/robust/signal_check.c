/* The signal check: which channels are flat, railed or noisy.
 *
 * A channel's level is its window sum of |x|. The delay line gives two more measures. `variation`
 * is the sum of |x[n] - x[n-2]| round the newest period. `residual` is the sum of |x[n] - x[n-8]|,
 * a comb filter that cancels mains hum with its harmonics. For EMG the two are about equal.
 *
 * A fault is latched. It ends once the channel has left the level of the fault for a few windows,
 * or when there has been no sign of it for `hold` decisions. When half of the channels or more are
 * railed or noisy, the armband is probably off, and the latch lasts only those few windows. */
#include "arithmetic/simd.h"

enum { EMG_FLAT = 3, EMG_RAILED = 4, EMG_NOISY = 5, EMG_HUMMING = 6 };
/* A channel's state: its fault, the decisions left, the level that ends it, the evidence of hum. */
enum { EMG_FAULT, EMG_TIMER, EMG_BOUND, EMG_EVIDENCE, EMG_LATCH_WORDS };

typedef struct {
    int32_t channels;      /* the number of channels of the model */
    int32_t count;         /* the number of channels to check */
    int32_t shift;         /* a level is a sum shifted right by this */
    int32_t low;           /* counts at or below this are at a rail */
    int32_t high;          /* counts at or above this are at a rail */
    int32_t min_level;     /* a lower level is flat */
    int32_t max_level;     /* a higher level is noisy */
    int32_t min_variation; /* a lower variation is flat, unless it can be rest */
    int32_t rest_level;    /* at a lower level it can be rest */
    int32_t rest_count;    /* and also if the counts are nearer to 0 than this */
    int32_t floor_level;   /* a lower level is flat if the other channels are far above it */
    int32_t quiet_ratio;   /* how far above; 0 for no comparisons between levels */
    int32_t loud_ratio;    /* a level this many times that of the others is noisy */
    int32_t min_hum;       /* hum counts only above this variation */
    int32_t
        usual_residual;   /* usual hum counts only below this residual, in 16ths of the variation */
    int32_t hum_ratio;    /* hum counts only at this many times the variation of the others */
    int32_t hum_evidence; /* the evidence at which hum is a fault */
    int32_t hold;         /* the decisions for which a fault is latched */
    int32_t release;      /* what a window that is clear of the fault takes off that */
    const uint8_t *indices;   /* [count]: the channels to check; NULL for all */
    const uint16_t *sums;     /* [count]: where each one's sum of |x| lies; NULL if in order */
    const int32_t *usual_hum; /* [count][2]: the variations between which training saw hum */
} emg_signal_check_t;

EMG_INLINE int32_t emg_check_level(const emg_signal_check_t *self, const int64_t *sums, int32_t i) {
    return (int32_t)sums[self->sums != NULL ? self->sums[i] : i] >> self->shift;
}

/* The sum of |a[n] - b[(n + turn) % 8]| over one period, for an even `turn`. */
EMG_INLINE int32_t emg_period_distance(const int16_t *a, const int16_t *b, int32_t turn) {
    int32_t sums[2] = {0, 0};
    EMG_UNROLLED
    for (int32_t n = 0; n < 8; n += 2) {
        emg_pair_add_abs_diff(sums, emg_pair(a + n), emg_pair(b + (n + turn) % 8));
    }
    return sums[0] - sums[1];
}

EMG_INLINE int32_t emg_at_rail(const emg_signal_check_t *self, int32_t x) {
    return x <= self->low || x >= self->high;
}

/* Whether a whole period lies at the rails. Needs some count to lie there. */
#if EMG_DSP
/* A count lies between the rails if, less the lowest such count, it is below their number. */
EMG_INLINE int32_t emg_period_at_rails(const emg_signal_check_t *self, const int16_t *x) {
    emg_pair_t lowest = (uint16_t)(self->low + 1) * 0x10001u, between = 0;
    emg_pair_t number = (uint16_t)(self->high - self->low - 1) * 0x10001u;
    EMG_UNROLLED
    for (int32_t n = 0; n < 8; n += 2) {
        emg_pair_t room = emg_pair(x + n);
        __asm__("usub16 %0, %0, %1\n\tuqsub16 %0, %2, %0"
                : "+&r"(room)
                : "r"(lowest), "r"(number)
                : "cc");
        between |= room;
    }
    return between == 0;
}
#else
EMG_INLINE int32_t emg_period_at_rails(const emg_signal_check_t *self, const int16_t *x) {
    for (const int16_t *end = x + 8; x != end; x++) {
        if (!emg_at_rail(self, *x)) {
            return 0;
        }
    }
    return 1;
}
#endif

/* state: int32 [count][4], and then from the previous decision the total variation, and
 * how many channels were railed or noisy.
 * sums: int64, the window sums.
 * line: int16, the delay line.
 * faults: int16 [channels], a reason or 0. */
EMG_KERNEL void emg_signal_check(const emg_signal_check_t *self, int32_t *restrict state,
                                 const int64_t *sums, const int16_t *line,
                                 int16_t *restrict faults) {
    int32_t count = self->count, half = line[16 * count], total = 0, highest = 0, varied = 0;
    int32_t *before = state + EMG_LATCH_WORDS * count, disturbed = 0;
    /* These limits apply only once the rings are full. */
    int32_t min_hum = half != 0 ? self->min_hum : INT32_MAX;
    int32_t max_level = half != 0 ? self->max_level : INT32_MAX;
    for (int32_t c = 0; self->indices != NULL && c < self->channels; c++) {
        faults[c] = 0;
    }
    for (int32_t i = 0; self->quiet_ratio != 0 && i < count; i++) {
        total += emg_check_level(self, sums, i);
        highest = emg_max(highest, emg_check_level(self, sums, i));
    }
    for (int32_t i = 0; i < count; i++, line += 16, state += EMG_LATCH_WORDS) {
        const int16_t *newest = line + 8 * (half >> 1), *older = line + 8 - 8 * (half >> 1);
        int32_t level = emg_check_level(self, sums, i);
        int32_t variation = emg_period_distance(newest, newest, 2);
        int32_t evidence = 0, fault = 0, bound = level >> 1;
        varied += variation;
        if (variation > min_hum &&
            (self->hum_ratio == 0 ||
             variation * (count - 1 + self->hum_ratio) >= self->hum_ratio * before[0])) {
            uint32_t residual = (uint32_t)emg_period_distance(newest, older, 0);
            if (state[EMG_EVIDENCE] != 0 || 2 * residual < (uint32_t)variation) {
                const int32_t *usual = self->usual_hum + 2 * i;
                evidence = usual[0] < variation && variation < usual[1] ? self->usual_residual : 8;
                evidence += state[EMG_EVIDENCE] - (int32_t)(16 * residual / (uint32_t)variation);
                evidence = emg_clamp(evidence, 0, self->hum_evidence);
            }
        }
        state[EMG_EVIDENCE] = evidence;

        int32_t still = variation < self->min_variation;
        if (emg_at_rail(self, *newest) && half != 0 && emg_period_at_rails(self, newest) &&
            (still || emg_period_at_rails(self, older))) {
            fault = EMG_RAILED, bound = INT32_MAX;
        } else if (level < self->min_level || (still && half != 0 && level >= self->rest_level &&
                                               emg_abs(*newest) >= self->rest_count)) {
            fault = EMG_FLAT, bound = self->min_level + (self->min_level >> 1);
        } else if (evidence == self->hum_evidence) {
            fault = EMG_HUMMING, bound = 3 * variation >> 3;
        } else if (level < self->floor_level) {
            /* A noisy channel must not make the others look quiet, so the loudest is left out. */
            if (before[1] == 0 &&
                level * self->quiet_ratio * (count - 2) < total - highest - level) {
                fault = EMG_FLAT, bound = 2 * level;
            }
        } else if (level > max_level ||
                   (self->quiet_ratio != 0 &&
                    level * (count - 1) > self->loud_ratio * (total - level))) {
            fault = EMG_NOISY;
        }

        if (fault != 0) {
            int32_t off = 2 * before[1] >= emg_max(count, 4);
            state[EMG_FAULT] = fault, state[EMG_BOUND] = bound;
            state[EMG_TIMER] = off ? self->hold / self->release + 1 : self->hold;
        } else if ((fault = state[EMG_FAULT]) != 0) {
            int32_t below = (fault == EMG_HUMMING ? variation : level) <= state[EMG_BOUND];
            int32_t clear = fault == EMG_FLAT ? !below || before[1] != 0 : below;
            state[EMG_TIMER] -= clear ? self->release : 1;
            state[EMG_FAULT] = fault = state[EMG_TIMER] > 0 ? fault : 0;
        }
        disturbed += fault > EMG_FLAT;
        faults[self->indices != NULL ? self->indices[i] : i] = (int16_t)emg_min(fault, EMG_NOISY);
    }
    before[0] = self->hum_ratio != 0 ? varied : 0, before[1] = disturbed;
}
