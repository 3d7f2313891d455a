/* Gathers values into a 16-bit vector, each with its own gain and offset.
 * Mirror and proof: emgedge/fixed/rescale.py. */
#include "emg_arith.h"

typedef struct {
    int32_t count;
    const int16_t *entries; /* [count]: source index, target index, multiplier, shift */
    const int32_t *bias;
} emg_rescale_t;

EMG_INLINE void emg_rescale_one(const emg_rescale_t *self, int32_t i, int64_t x, int16_t *out) {
    const int16_t *entry = self->entries + 4 * i;
    int64_t scaled = emg_round_shift64(x * entry[2], entry[3]) + self->bias[i];
    out[entry[1]] = emg_saturate16(emg_saturate32(scaled));
}

#define EMG_RESCALE(name, type)                                                                    \
    EMG_KERNEL void name(const emg_rescale_t *self, const type *x, int16_t *out) {                 \
        for (int32_t i = 0; i < self->count; i++) {                                                \
            emg_rescale_one(self, i, x[self->entries[4 * i]], out);                                \
        }                                                                                          \
    }

EMG_RESCALE(emg_rescale_int16, int16_t)
EMG_RESCALE(emg_rescale_int32, int32_t)
EMG_RESCALE(emg_rescale_int64, int64_t)
