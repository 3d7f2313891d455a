/* Preprocessing of ADC frames: clamping, DC removal, a cascade of IIR sections, decimation. */
#include "filters/clamp.h"
#include "filters/second_order_section.h"

typedef struct {
    int32_t channels;      /* the number of counts in a frame */
    int32_t rows;          /* the number of channels in use; each is one row of the signal */
    int32_t low;           /* the lowest ADC count */
    int32_t high;          /* the highest ADC count */
    int32_t fraction;      /* the signal's fraction bits: one count is 2^fraction */
    int32_t dc_shift;      /* DC removal is y = x - mean, then mean += y / 2^dc_shift; 0 for none */
    int32_t guard;         /* extra fraction bits inside the sections */
    int32_t section_count; /* the number of second-order sections */
    int32_t decimate;      /* the decimation factor */
    const uint8_t *indices;  /* [rows]: the channel behind each row of the signal */
    const int32_t *sections; /* [section_count][5]: as in filters/second_order_section */
} emg_filter_t;

EMG_INLINE int32_t emg_filter_input(const emg_filter_t *self, int32_t count) {
    return emg_filter_clamp(count, self->low, self->high) * (1 << self->fraction);
}

/* The running mean includes the rounding offset of one half, so a shift alone rounds it. */
EMG_INLINE int32_t emg_filter_remove_dc(const emg_filter_t *self, int32_t *mean, int32_t count) {
    int32_t x = emg_filter_input(self, count);
    if (self->dc_shift != 0) {
        x -= *mean >> self->dc_shift;
        *mean += x;
    }
    return x;
}

/* One sample with DC removal only. Only the counts of a 16-bit ADC can need saturation. */
EMG_INLINE int16_t emg_filter_sample(const emg_filter_t *self, int32_t *mean, int32_t count) {
    int32_t x = emg_filter_remove_dc(self, mean, count);
    return (self->high - self->low) << self->fraction <= 32767 ? (int16_t)x : emg_saturate16(x);
}

/* A row with DC removal only: the usual case, and the hottest loop of all. */
EMG_INLINE void emg_filter_plain(const emg_filter_t *self, int32_t *state, const int16_t *in,
                                 int32_t count, int16_t *out) {
    int32_t mean = *state, step = self->channels, at = 0;
    for (int16_t *end = out + (count & ~3); out != end; out += 4, at += 4 * step) {
        out[0] = emg_filter_sample(self, &mean, in[at]);
        out[1] = emg_filter_sample(self, &mean, in[at + step]);
        out[2] = emg_filter_sample(self, &mean, in[at + 2 * step]);
        out[3] = emg_filter_sample(self, &mean, in[at + 3 * step]);
    }
    for (int32_t n = 0; n < (count & 3); n++, at += step) {
        out[n] = emg_filter_sample(self, &mean, in[at]);
    }
    *state = mean;
}

/* A row through the cascade of sections. Decimation keeps the last of each group of samples. */
EMG_INLINE void emg_filter_cascade(const emg_filter_t *self, int32_t *state, const int16_t *in,
                                   int32_t count, int16_t *row, int32_t position) {
    int32_t limit = 65536 << self->guard;
    for (int32_t n = 0; n < count; n++) {
        int32_t x = emg_filter_remove_dc(self, state, in[n * self->channels]) * (1 << self->guard);
        for (int32_t s = 0; s < self->section_count; s++) {
            x = emg_section(self->sections + s * EMG_SECTION_WORDS, state + 1 + 2 * s, x);
            x = emg_clamp(x, -limit, limit);
        }
        row[(position + n) / self->decimate] = emg_saturate16(emg_round_shift(x, self->guard));
    }
}

/* frames: int16 [count][channels], ADC counts.
 * signal: int16 [rows][stride], with `fraction` fraction bits, saturated. Writing starts at
 * frame `position` of the block.
 * state: a flag that is set once the first frame has initialised the means; then, per row, the
 * running mean and two integrators per section. */
EMG_INLINE void emg_filter(const emg_filter_t *self, int32_t *state, const int16_t *frames,
                           int32_t count, int16_t *signal, int32_t stride, int32_t position) {
    int32_t words = 1 + 2 * self->section_count, unit = 1 << self->dc_shift;
    if (*state == 0) {
        *state = 1;
        for (int32_t r = 0; r < self->rows; r++) {
            state[1 + r * words] =
                emg_filter_input(self, frames[self->indices[r]]) * unit + unit / 2;
        }
    }
    state++;
    if (self->section_count != 0) {
        for (int32_t r = 0; r < self->rows; r++, state += words, signal += stride) {
            emg_filter_cascade(self, state, frames + self->indices[r], count, signal, position);
        }
    } else if (count == 1) {
        EMG_UNROLLED
        for (int32_t r = 0; r < self->rows; r++, state++, signal += stride) {
            emg_filter_plain(self, state, frames + self->indices[r], 1, signal + position);
        }
    } else {
        for (int32_t r = 0; r < self->rows; r++, state++, signal += stride) {
            emg_filter_plain(self, state, frames + self->indices[r], count, signal + position);
        }
    }
}
