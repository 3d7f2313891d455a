/* The status of a window: why it must get no decision, which channel is faulty, and the turn. */
#include "arithmetic/primitives.h"

#define EMG_REASON_UNKNOWN 2

typedef struct {
    int32_t channels;
    int32_t tolerated; /* how many channels may be faulty while the model still decides */
} emg_status_t;

/* faults is [channels], with a reason or 0 for each. unknown and turn_q8 are one value each. Any
 * of the three may be NULL. out is [3]: the reason or 0, the first faulty channel or -1, the turn.
 */
EMG_KERNEL void emg_status(const emg_status_t *self, const int16_t *faults, const int16_t *unknown,
                           const int16_t *turn_q8, int16_t *out) {
    int32_t count = 0, first = -1;
    for (int32_t c = self->channels - 1; faults != NULL && c >= 0; c--) {
        if (faults[c] != 0) {
            count++;
            first = c;
        }
    }
    out[0] = unknown != NULL && *unknown != 0 ? EMG_REASON_UNKNOWN : 0;
    if (count > self->tolerated) {
        out[0] = faults[first];
    }
    out[1] = (int16_t)first;
    out[2] = turn_q8 != NULL ? *turn_q8 : 0;
}
