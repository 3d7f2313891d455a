/* A long short-term memory (LSTM) layer, with optional peephole connections.
 *
 * The cell is that of Kishida, Hasegawa and Kamata (2020), eqs. 5-9, with any bounded activation
 * functions. Pre-activations and outputs are Q12, gates and candidates Q15, and cell states Q16. */
#include "arithmetic/interleaved_weights.h"
#include "arithmetic/piecewise_linear.h"

/* Each cell has four rows, of which the first three may have a peephole. */
enum { EMG_INPUT_GATE, EMG_OUTPUT_GATE, EMG_FORGET_GATE, EMG_CANDIDATE };

typedef struct {
    int32_t steps, width, cells; /* time steps, inputs per step, and hidden units */
    int32_t all_steps;           /* 1 to output every step, 0 for the last alone */
    const int16_t *weights;      /* [cells][4][width + cells], then interleaved */
    const int32_t *bias;         /* [cells][4]: accumulator format, with the rounding offset */
    const uint8_t *shifts;       /* [cells][4]: the right shift from each accumulator to Q12 */
    const int32_t *peepholes;    /* [cells][3], Q27; NULL for none */
    /* The activations, as piecewise-linear tables from Q12 to Q15, and their width_bits. */
    const int32_t *gate_table, *candidate_table, *cell_table;
    int32_t gate_table_bits, candidate_table_bits, cell_table_bits;
} emg_lstm_t;

EMG_INLINE int32_t emg_lstm_gate(const emg_lstm_t *self, int32_t j, int32_t row,
                                 const int32_t *sums, int32_t cell) {
    int32_t total = sums[row] >> self->shifts[4 * j + row];
    if (self->peepholes != NULL) {
        total += emg_mul_high(2 * cell, self->peepholes[3 * j + row]);
    }
    return emg_piecewise_linear(self->gate_table, self->gate_table_bits, emg_saturate16(total));
}

/* Advances cell j by one time step, from its four accumulators, and returns its output in Q12. */
EMG_INLINE int16_t emg_lstm_cell(const emg_lstm_t *self, int32_t j, const int32_t *sums,
                                 int32_t *cell) {
    int32_t input_gate = emg_lstm_gate(self, j, EMG_INPUT_GATE, sums, *cell);
    int32_t forget_gate = emg_lstm_gate(self, j, EMG_FORGET_GATE, sums, *cell);
    int32_t total = sums[EMG_CANDIDATE] >> self->shifts[4 * j + EMG_CANDIDATE];
    int32_t candidate = emg_piecewise_linear(self->candidate_table, self->candidate_table_bits,
                                             emg_saturate16(total));
    *cell =
        emg_mul_high(2 * *cell, forget_gate * 65536) + emg_round_shift(input_gate * candidate, 14);
    int32_t output_gate = emg_lstm_gate(self, j, EMG_OUTPUT_GATE, sums, *cell);
    int32_t activated = emg_piecewise_linear(self->cell_table, self->cell_table_bits,
                                             emg_saturate16(emg_round_shift(*cell, 4)));
    return (int16_t)emg_round_shift(output_gate * activated, 18);
}

/* x is [steps][width]. out is [cells], or [steps][cells] if all_steps, in Q12. cells receives
 * the last cell states, [cells] in Q16. scratch holds width + cells values, rounded up to even. */
EMG_KERNEL void emg_lstm(const emg_lstm_t *self, const int16_t *x, int16_t *out, int32_t *cells,
                         int16_t *scratch) {
    int32_t pairs = (self->width + self->cells + 1) / 2;
    scratch[2 * pairs - 1] = 0;
    for (int32_t j = 0; j < self->cells; j++) {
        cells[j] = scratch[self->width + j] = 0;
    }
    for (int32_t t = 0; t < self->steps; t++, out += self->all_steps ? self->cells : 0) {
        const int16_t *w = self->weights;
        for (int32_t i = 0; i < self->width; i++) {
            scratch[i] = *x++;
        }
        for (int32_t j = 0; j < self->cells; j++) {
            const int32_t *bias = self->bias + 4 * j;
            int32_t sums[4] = {bias[0], bias[1], bias[2], bias[3]};
            w = emg_accumulate_interleaved(sums, w, scratch, pairs);
            out[j] = emg_lstm_cell(self, j, sums, cells + j);
        }
        for (int32_t j = 0; j < self->cells; j++) {
            scratch[self->width + j] = out[j];
        }
    }
}
