/* Evaluates a feature's formula over window sums (RMS, Hjorth, TD-PSD, ...) in the log domain.
 *
 * A value is a sign and log2 of its magnitude in Q16, saturated to 26 bits, so no operation can
 * overflow and each is exact to about 1 part in 2^14. The lowest logarithm stands for zero. */
#include "arithmetic/log2.h"

enum { EMG_LOAD, EMG_CONSTANT, EMG_MULTIPLY, EMG_POWER, EMG_ADD, EMG_LOG2, EMG_EXP2, EMG_STORE };

typedef struct {
    int32_t count;           /* the number of channels; each runs the same steps */
    int32_t loads;           /* sums read per channel */
    int32_t stores;          /* outputs per channel */
    int32_t length;          /* the number of steps */
    const uint16_t *indices; /* [count][loads]: the sums that each channel reads */
    const uint8_t *steps;    /* [length][3]: operation, a, b. Step i leaves its result in value i */
    const int32_t *constants; /* [length]: the constant of each step, in Q16 */
} emg_formula_t;

/* (-1)^negative 2^(log_q16 / 2^16). The lowest logarithm stands for zero. */
typedef struct {
    int32_t log_q16, negative;
} emg_value_t;

EMG_INLINE emg_value_t emg_value(int32_t log_q16, int32_t negative) {
    emg_value_t value = {EMG_SATURATE(log_q16, 26), negative};
    return value;
}

/* x 2^(offset_q16 / 2^16) */
EMG_INLINE emg_value_t emg_value_of(int64_t x, int32_t offset_q16) {
    return x == 0 ? emg_value(INT32_MIN, 0)
                  : emg_value(emg_log2_q16((uint64_t)(x < 0 ? -x : x)) + offset_q16, x < 0);
}

/* value 2^(offset_q16 / 2^16), saturated at 2^30. */
EMG_INLINE int32_t emg_value_fixed(emg_value_t value, int32_t offset_q16) {
    int32_t size = emg_exp2(emg_min(value.log_q16 + offset_q16, 30 << 16));
    return value.negative ? -size : size;
}

EMG_INLINE emg_value_t emg_value_add(emg_value_t a, emg_value_t b) {
    int32_t unit = emg_max(a.log_q16, b.log_q16) - (24 << 16);
    return emg_value_of(emg_value_fixed(a, -unit) + emg_value_fixed(b, -unit), unit);
}

/* sums: int64, the window sums.
 * out: int32 [count][stores], scaled by the constant of the STORE step, saturated at 2^30.
 * work: int32 [length][2], scratch buffer. */
EMG_KERNEL void emg_formula(const emg_formula_t *self, const int64_t *sums, int32_t *out,
                            int32_t *work) {
    emg_value_t *v = (emg_value_t *)work;
    for (int32_t row = 0; row < self->count; row++, out += self->stores) {
        for (int32_t i = 0; i < self->length; i++) {
            int32_t a = self->steps[3 * i + 1], b = self->steps[3 * i + 2];
            int32_t constant = self->constants[i];
            switch (self->steps[3 * i]) {
            case EMG_LOAD:
                v[i] = emg_value_of(sums[self->indices[row * self->loads + a]], constant);
                break;
            case EMG_CONSTANT:
                v[i] = emg_value(constant, b);
                break;
            case EMG_MULTIPLY:
                v[i] = emg_value(v[a].log_q16 + v[b].log_q16, v[a].negative ^ v[b].negative);
                break;
            case EMG_POWER:
                v[i] = emg_value((int32_t)emg_round_shift64((int64_t)v[a].log_q16 * constant, 16),
                                 v[a].negative & b);
                break;
            case EMG_ADD:
                v[i] = emg_value_add(v[a], v[b]);
                break;
            case EMG_LOG2:
                v[i] = emg_value_of(v[a].log_q16, constant - (16 << 16));
                break;
            case EMG_EXP2:
                v[i] = emg_value(emg_value_fixed(v[a], constant + (16 << 16)), 0);
                break;
            default:
                out[b] = emg_value_fixed(v[a], constant);
            }
        }
    }
}
