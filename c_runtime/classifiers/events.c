/* Debouncing of decisions into events: which gesture has started and not yet ended.
 *
 * A gesture starts once it has been the label `hold` times in a row, and ends once it has not been
 * the label as many times. The next start comes `refractory` decisions after that end at the
 * earliest. A fault ends the gesture at once, and leaves the state as a reset does. */
#include "arithmetic/primitives.h"

#define EMG_EVENTS_FIRST_FAULT 3 /* the reasons from here on are faults of the signal */

typedef struct {
    int32_t rest; /* the label that is no gesture, or -1 */
    int32_t hold, refractory;
} emg_events_t;

/* The state. Gestures are stored as label + 1, so that 0 is none. */
enum { EMG_ACTIVE, EMG_PENDING, EMG_SEEN, EMG_ABSENT, EMG_WAITING };

/* decision starts with the label. status is NULL, or starts with the window's reason.
 * active is one value: the gesture's label, or -1. */
EMG_KERNEL void emg_events(const emg_events_t *self, int16_t *state, const int16_t *decision,
                           const int16_t *status, int16_t *active) {
    const int32_t gesture = *decision == self->rest ? 0 : *decision + 1;
    int32_t current = state[EMG_ACTIVE];
    int32_t seen = gesture == state[EMG_PENDING] ? state[EMG_SEEN] : 0;
    int32_t absent = current != 0 && gesture != current ? state[EMG_ABSENT] + 1 : 0;
    int32_t waiting = state[EMG_WAITING] - (state[EMG_WAITING] > 0);
    seen += seen < self->hold;
    if (absent == self->hold) {
        current = absent = 0;
        waiting = self->refractory;
    }
    if (current == 0 && waiting == 0 && seen == self->hold) {
        current = gesture;
    }
    if (status != NULL && *status >= EMG_EVENTS_FIRST_FAULT) {
        current = seen = absent = waiting = 0;
    }
    state[EMG_ACTIVE] = (int16_t)current;
    state[EMG_PENDING] = (int16_t)gesture;
    state[EMG_SEEN] = (int16_t)seen;
    state[EMG_ABSENT] = (int16_t)absent;
    state[EMG_WAITING] = (int16_t)waiting;
    *active = (int16_t)(current - 1);
}
