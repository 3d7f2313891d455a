/* A sparse delay line: 16 of the newest frames, evenly spread over two periods, before any filter.
 *
 * Samples that lie 8 apart in it are exactly one period apart in time. */
#include "filters/clamp.h"

#define EMG_PERIOD_SAMPLES 8

typedef struct {
    int32_t channels;       /* the number of counts in a frame */
    int32_t count;          /* the number of channels to keep */
    int32_t period;         /* in frames */
    int32_t low;            /* the lowest ADC count */
    int32_t high;           /* the highest ADC count */
    const uint8_t *indices; /* [count]: the channels to keep; NULL for all */
} emg_delay_line_t;

/* state: int32 [2], the frames since the first of the two periods began, and the next sample.
 * line: int16 [count][16], a ring for each channel. One more value says which half of the rings
 * was completed last, 1 or 2, and is 0 until they are full. */
EMG_INLINE void emg_delay_line(const emg_delay_line_t *self, int32_t *state, const int16_t *frames,
                               int32_t count, int16_t *restrict line) {
    int16_t *half = line + 2 * EMG_PERIOD_SAMPLES * self->count;
    int32_t start = state[0], next = state[1];
    for (;;) {
        int32_t at =
            (int32_t)((uint32_t)((next + 1) * self->period) / EMG_PERIOD_SAMPLES) - 1 - start;
        if (at >= count) {
            break;
        }
        const int16_t *frame = frames + at * self->channels;
        EMG_UNROLLED
        for (int32_t i = 0; i < self->count; i++) {
            int32_t x = frame[self->indices != NULL ? self->indices[i] : i];
            line[2 * EMG_PERIOD_SAMPLES * i + next] =
                (int16_t)emg_filter_clamp(x, self->low, self->high);
        }
        if (++next == 2 * EMG_PERIOD_SAMPLES) {
            *half = 2;
            next = 0;
            start -= 2 * self->period;
        } else if (next == EMG_PERIOD_SAMPLES) {
            *half = *half != 0;
        }
    }
    state[0] = start + count;
    state[1] = next;
}
