/* Requantisation into one int16 vector: gathers values, each with its own gain and offset.
 *
 * values: one source tensor, of int16, int32 or int64.
 * out: int16, values[source] multiplier / 2^shift + bias at each target index, saturated. */
#include "arithmetic/primitives.h"

typedef struct {
    int32_t count;              /* the number of values taken from this source */
    const uint16_t *places;     /* [count][2]: source index, target index */
    const int16_t *multipliers; /* [count] */
    const uint8_t *shifts;      /* [count][2]: left, right. In the wide form [count]: right */
    const int32_t *bias;        /* [count], in output LSB. In the 32-bit form 2 bias + 1 */
} emg_rescale_t;

/* The top 32 of the 48 bits of x times `by`, which has 16 bits. */
#if EMG_DSP
EMG_INLINE int32_t emg_mul_top(int32_t x, int32_t by) {
    __asm__("smulwb %0, %1, %2" : "=r"(x) : "r"(x), "r"(by));
    return x;
}
#else
EMG_INLINE int32_t emg_mul_top(int32_t x, int32_t by) {
    return (x >> 16) * by + ((x & 0xFFFF) * by >> 16);
}
#endif

/* The 32-bit form, for values with room for the left shift that lets the product drop 16 bits.
 * Each has two shifts, before and after the product. Its bias is doubled, plus 1 to round. */
#define EMG_RESCALE(name, type)                                                                    \
    EMG_KERNEL void name(const emg_rescale_t *self, const type *values, int16_t *restrict out) {   \
        for (int32_t i = 0; i < self->count; i++) {                                                \
            int32_t x = (int32_t)((uint32_t)values[self->places[2 * i]] << self->shifts[2 * i]);   \
            int32_t by = self->multipliers[i];                                                     \
            int32_t twice = emg_mul_top(x, by) >> self->shifts[2 * i + 1];                         \
            out[self->places[2 * i + 1]] = emg_saturate16((twice + self->bias[i]) >> 1);           \
        }                                                                                          \
    }

/* The wide form, with a 64-bit product, for all other values. */
#define EMG_RESCALE_WIDE(name, type)                                                               \
    EMG_KERNEL void name(const emg_rescale_t *self, const type *values, int16_t *restrict out) {   \
        for (int32_t i = 0; i < self->count; i++) {                                                \
            int64_t product = (int64_t)values[self->places[2 * i]] * self->multipliers[i];         \
            int64_t scaled = emg_round_shift64(product, self->shifts[i]) + self->bias[i];          \
            out[self->places[2 * i + 1]] = emg_saturate16(emg_saturate32(scaled));                 \
        }                                                                                          \
    }

EMG_RESCALE(emg_rescale_int16, int16_t)
EMG_RESCALE(emg_rescale_int32, int32_t)
EMG_RESCALE(emg_rescale_int64, int64_t)
EMG_RESCALE_WIDE(emg_rescale_wide_int16, int16_t)
EMG_RESCALE_WIDE(emg_rescale_wide_int32, int32_t)
EMG_RESCALE_WIDE(emg_rescale_wide_int64, int64_t)
