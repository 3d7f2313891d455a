/* Preprocessing of ADC frames: clamping, DC removal, a cascade of IIR sections, decimation. */
#include "features/windows.h"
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

/* Only the counts of a 16-bit ADC can need saturation after DC removal. */
EMG_INLINE int32_t emg_filter_fits(const emg_filter_t *self) {
    return (self->high - self->low) << self->fraction <= 32767;
}

/* One sample with DC removal only. */
EMG_INLINE int32_t emg_filter_sample(const emg_filter_t *self, int32_t *mean, int32_t count) {
    int32_t x = emg_filter_remove_dc(self, mean, count);
    return emg_filter_fits(self) ? x : EMG_SATURATE(x, 16);
}

/* A row with DC removal only: the usual case, and the hottest loop of all. */
#if EMG_DSP
/* Where no sample saturates, the mean is kept negated and scaled, modulo 2^32, so that one addition
 * leaves the sample in the top half of a word. */
EMG_INLINE uint32_t emg_filter_scaled(const emg_filter_t *self, int32_t mean) {
    return (uint32_t)((1 << self->dc_shift) - 1 - mean) << (16 - self->dc_shift);
}

EMG_INLINE emg_pair_t emg_filter_top(const emg_filter_t *self, uint32_t *scaled, int32_t count) {
    uint32_t top = (uint32_t)emg_filter_input(self, count) << 16;
    if (self->dc_shift != 0) {
        top += *scaled;
        *scaled = EMG_HALF_MAC("tb", *scaled, top, -(65536 >> self->dc_shift));
    }
    return top;
}

/* Two samples. Only one of the two forms of the mean moves on. */
EMG_INLINE emg_pair_t emg_filter_pair(const emg_filter_t *self, int32_t *mean, uint32_t *scaled,
                                      const int16_t *in) {
    if (emg_filter_fits(self)) {
        emg_pair_t first = emg_filter_top(self, scaled, in[0]);
        return emg_pair_of_tops(first, emg_filter_top(self, scaled, in[self->channels]));
    }
    int32_t first = emg_filter_sample(self, mean, in[0]);
    return emg_pair_of(first, emg_filter_sample(self, mean, in[self->channels]));
}

/* Needs `out` at a multiple of four bytes. */
EMG_INLINE void emg_filter_plain(const emg_filter_t *self, const emg_windows_t *windows,
                                 int32_t *state, const int16_t *in, int32_t count, int16_t *out) {
    int32_t mean = *state, step = self->channels, at = 0;
    int32_t run = windows->run, rest = emg_after_runs(windows, count);
    uint32_t start = emg_filter_scaled(self, mean), scaled = start;
    for (int16_t *end = out + count - rest; out != end; at += run * step) {
        EMG_UNROLLED
        for (int32_t n = 0; n < (run & ~3); n += 4) {
            emg_pair_t first = emg_filter_pair(self, &mean, &scaled, in + at + n * step);
            emg_store_pairs(&out, first,
                            emg_filter_pair(self, &mean, &scaled, in + at + (n + 2) * step));
        }
        if (run & 2) {
            emg_put_pair(out, emg_filter_pair(self, &mean, &scaled, in + at + (run - 2) * step));
            out += 2;
        }
    }
    mean += (int32_t)(start - scaled) >> (16 - self->dc_shift);
    for (int16_t *end = out + rest; out != end; at += step) {
        *out++ = (int16_t)emg_filter_sample(self, &mean, in[at]);
    }
    *state = mean;
}
#else
EMG_INLINE void emg_filter_plain(const emg_filter_t *self, const emg_windows_t *windows,
                                 int32_t *state, const int16_t *in, int32_t count, int16_t *out) {
    int32_t mean = *state, step = self->channels, at = 0;
    (void)windows;
    for (int16_t *end = out + (count & ~3); out != end; out += 4, at += 4 * step) {
        int32_t n = 0;
        EMG_REPEAT_4(out[n] = (int16_t)emg_filter_sample(self, &mean, in[at + n * step]), n++);
    }
    for (int16_t *end = out + (count & 3); out != end; at += step) {
        *out++ = (int16_t)emg_filter_sample(self, &mean, in[at]);
    }
    *state = mean;
}
#endif

/* A row through the cascade of sections. Decimation keeps the last of each group of samples. */
EMG_INLINE void emg_filter_cascade(const emg_filter_t *self, int32_t *state, const int16_t *in,
                                   int32_t count, int16_t *restrict row, int32_t position) {
    int32_t limit = 65536 << self->guard;
    for (int32_t n = 0; n < count; n++) {
        int32_t x = emg_filter_remove_dc(self, state, in[n * self->channels]) * (1 << self->guard);
        EMG_UNROLLED
        for (int32_t s = 0; s < self->section_count; s++) {
            x = emg_section(self->sections + s * EMG_SECTION_WORDS, state + 1 + 2 * s, x);
            x = emg_clamp(x, -limit, limit);
        }
        row[(uint32_t)(position + n) / (uint32_t)self->decimate] =
            emg_saturate16(emg_round_shift(x, self->guard));
    }
}

/* Sets each running mean to the first frame after a reset, and later does nothing.
 * state: a flag that is set once that is done; then, per row, the running mean and two integrators
 * per section. */
EMG_INLINE void emg_filter_start(const emg_filter_t *self, int32_t *state, const int16_t *frame) {
    int32_t words = 1 + 2 * self->section_count, unit = 1 << self->dc_shift;
    if (*state == 0) {
        *state = 1;
        for (int32_t r = 0; r < self->rows; r++) {
            state[1 + r * words] =
                emg_filter_input(self, frame[self->indices[r]]) * unit + unit / 2;
        }
    }
}

/* Whether so many frames go into the buffer by emg_filter. If not, they go by emg_filter_frame. */
EMG_INLINE int32_t emg_filter_by_row(const emg_filter_t *self, const emg_windows_t *windows,
                                     int32_t count, int32_t position) {
    int32_t in_runs = count >= windows->run && position % 2 == 0 && count % windows->unit == 0;
    return self->section_count != 0 || (windows->span == 0 && in_runs);
}

/* Filters one row.
 * frames: int16 [count][channels], ADC counts.
 * x: int16, the row of the block, with `fraction` fraction bits, saturated. Writing starts at
 * frame `position` of the block. */
EMG_INLINE void emg_filter(const emg_filter_t *self, const emg_windows_t *windows, int32_t *state,
                           int32_t row, const int16_t *frames, int32_t count, int16_t *x,
                           int32_t position) {
    state += 1 + row * (1 + 2 * self->section_count), frames += self->indices[row];
    if (self->section_count != 0) {
        emg_filter_cascade(self, state, frames, count, x, position);
    } else {
        emg_filter_plain(self, windows, state, frames, count, x + position);
    }
}

/* Filters all rows of one frame, for a filter without sections.
 * signal: int16 [rows][stride]; the first sample of each row is written. */
EMG_KERNEL void emg_filter_frame(const emg_filter_t *self, int32_t *restrict state,
                                 const int16_t *frame, int16_t *restrict signal, int32_t stride) {
    EMG_UNROLLED
    for (int32_t r = 0; r < self->rows; r++) {
        signal[r * stride] =
            (int16_t)emg_filter_sample(self, state + 1 + r, frame[self->indices[r]]);
    }
}
