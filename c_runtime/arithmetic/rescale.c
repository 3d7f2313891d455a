/* Requantisation into one int16 vector: gathers values, each with its own gain and offset.
 *
 * values: one source tensor, of int16, int32 or int64.
 * out: int16, values[sources] multiplier / 2^shift + bias from index `first` on, saturated. */
#include "arithmetic/primitives.h"

typedef struct {
    int32_t first, count;    /* the run of outputs that this call writes */
    const uint16_t *sources; /* [count]: the index of each one's value */
    const int32_t *entries;  /* [count][2]: each value's multiplier, bias and shifts, packed */
} emg_rescale_t;

/* The 32-bit form, for values with room for the left shift that lets the product drop 16 bits.
 * An entry is 2^16 multiplier + left shift, then 2^8 (2 bias + 1) + right shift; the 1 rounds. */
EMG_INLINE int32_t emg_rescaled(int64_t value, emg_words_t entry) {
    int32_t product = emg_mul_top(emg_left_by_byte((int32_t)value, entry.first), entry.first);
    return (emg_right_by_byte(product, entry.second) + (entry.second >> 8)) >> 1;
}

/* The wide form, with a 64-bit product, for all other values. An entry is 2^16 multiplier + right
 * shift, then the bias. */
EMG_INLINE int32_t emg_rescaled_wide(int64_t value, emg_words_t entry) {
    int64_t product = value * (entry.first >> 16);
    return emg_saturate32(emg_round_shift64(product, entry.first & 255) + entry.second);
}

#define EMG_RESCALE(name, type, rescaled)                                                          \
    EMG_KERNEL void name(const emg_rescale_t *self, const type *values, int16_t *restrict out) {   \
        const int32_t *entries = self->entries;                                                    \
        const uint16_t *source = self->sources, *end = source + self->count;                       \
        out += self->first;                                                                        \
        do {                                                                                       \
            *out++ = emg_saturate16(rescaled(values[*source++], emg_next_words(&entries)));        \
        } while (source != end);                                                                   \
    }

EMG_RESCALE(emg_rescale_int16, int16_t, emg_rescaled)
EMG_RESCALE(emg_rescale_int32, int32_t, emg_rescaled)
EMG_RESCALE(emg_rescale_int64, int64_t, emg_rescaled)
EMG_RESCALE(emg_rescale_wide_int16, int16_t, emg_rescaled_wide)
EMG_RESCALE(emg_rescale_wide_int32, int32_t, emg_rescaled_wide)
EMG_RESCALE(emg_rescale_wide_int64, int64_t, emg_rescaled_wide)
