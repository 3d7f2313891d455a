/* Long short-term memory. Sums and outputs are Q12, gates and candidates Q15, cells Q16. */
#include "arithmetic/interleaved_weights.h"
#include "arithmetic/piecewise_linear.h"

/* Each cell has four rows, of which the first three may have a peephole. */
enum { EMG_INPUT_GATE, EMG_OUTPUT_GATE, EMG_FORGET_GATE, EMG_CANDIDATE };

typedef struct {
    int32_t steps, width, cells, all_steps;
    const int16_t *weights; /* by a step's inputs, then by the outputs of the step before */
    const int32_t *bias;    /* holding the half that rounds the shift */
    const uint8_t *shifts;
    const int32_t *peepholes; /* Q27; NULL for none */
    const int32_t *gate, *propose, *squash;
    int32_t gate_bits, propose_bits, squash_bits;
} emg_lstm_t;

EMG_INLINE int32_t emg_lstm_gate(const emg_lstm_t *self, int32_t j, int32_t row,
                                 const int32_t *sums, int32_t cell) {
    int32_t total = sums[row] >> self->shifts[4 * j + row];
    if (self->peepholes != NULL) {
        total += emg_mul_high(2 * cell, self->peepholes[3 * j + row]);
    }
    return emg_piecewise_linear(self->gate, self->gate_bits, emg_saturate16(total));
}

/* Moves cell j on by a step, and returns its output. */
EMG_INLINE int16_t emg_lstm_cell(const emg_lstm_t *self, int32_t j, const int32_t *sums,
                                 int32_t *cell) {
    int32_t admit = emg_lstm_gate(self, j, EMG_INPUT_GATE, sums, *cell);
    int32_t keep = emg_lstm_gate(self, j, EMG_FORGET_GATE, sums, *cell);
    int32_t total = sums[EMG_CANDIDATE] >> self->shifts[4 * j + EMG_CANDIDATE];
    int32_t candidate =
        emg_piecewise_linear(self->propose, self->propose_bits, emg_saturate16(total));
    *cell = emg_mul_high(2 * *cell, keep * 65536) + emg_round_shift(admit * candidate, 14);
    int32_t show = emg_lstm_gate(self, j, EMG_OUTPUT_GATE, sums, *cell);
    int32_t squashed = emg_piecewise_linear(self->squash, self->squash_bits,
                                            emg_saturate16(emg_round_shift(*cell, 4)));
    return (int16_t)emg_round_shift(show * squashed, 18);
}

/* work is room for a step's inputs and outputs, made even. */
EMG_KERNEL void emg_lstm(const emg_lstm_t *self, const int16_t *x, int16_t *out, int32_t *cells,
                         int16_t *work) {
    int32_t pairs = (self->width + self->cells + 1) / 2;
    work[2 * pairs - 1] = 0;
    for (int32_t j = 0; j < self->cells; j++) {
        cells[j] = work[self->width + j] = 0;
    }
    for (int32_t t = 0; t < self->steps; t++, out += self->all_steps ? self->cells : 0) {
        const int16_t *w = self->weights;
        for (int32_t i = 0; i < self->width; i++) {
            work[i] = *x++;
        }
        for (int32_t j = 0; j < self->cells; j++) {
            const int32_t *bias = self->bias + 4 * j;
            int32_t sums[4] = {bias[0], bias[1], bias[2], bias[3]};
            w = emg_add_four(sums, w, work, pairs);
            out[j] = emg_lstm_cell(self, j, sums, cells + j);
        }
        for (int32_t j = 0; j < self->cells; j++) {
            work[self->width + j] = out[j];
        }
    }
}
