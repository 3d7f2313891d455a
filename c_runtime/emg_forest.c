/* The mean of the class shares at the leaves of decision trees.
 * Mirror and proof: emgedge/fixed/forest.py.
 *
 * A test is two words: link << input_bits | input, and a limit. Input 2 i is x[i] and 2 i + 1 is
 * ~x[i], so that either child can come next. While the input is below the limit the walk runs on;
 * otherwise it follows the link:
 *
 *     link < near       that leaf
 *     link = near       the leaf that the second word names
 *     link = near + 1   skip as many words as the second word says
 *     link > near + 1   skip link - near - 2 words
 *
 * Input 2 width is above every limit. A test of it that names a near leaf has no second word. */
#include "emg_arith.h"

typedef struct {
    int32_t classes;
    int32_t whole;         /* the share that stands for 1 */
    int32_t shift;         /* from the sum of the shares to their mean in Q15 */
    const uint16_t *mixed; /* [leaf - classes][classes]; a lower leaf is that class alone */
    /* The rest is not used by trees that are generated as branches. */
    int32_t trees, width, input_bits, near;
    const int32_t *starts;
    const uint16_t *code;
} emg_forest_t;

EMG_INLINE void emg_forest_clear(const emg_forest_t *self, int32_t *sums) {
    for (int32_t c = 0; c < self->classes; c++) {
        sums[c] = (1 << self->shift) >> 1; /* rounds the shift */
    }
}

EMG_SHARED void emg_forest_add_mixed(const emg_forest_t *self, int32_t leaf, int32_t *sums) {
    const uint16_t *shares = self->mixed + (leaf - self->classes) * self->classes;
    for (int32_t c = 0; c < self->classes; c++) {
        sums[c] += shares[c];
    }
}

EMG_INLINE void emg_forest_add(const emg_forest_t *self, int32_t leaf, int32_t *sums) {
    if (self->mixed == NULL || leaf < self->classes) {
        sums[leaf] += self->whole;
    } else {
        emg_forest_add_mixed(self, leaf, sums);
    }
}

EMG_INLINE void emg_forest_mean(const emg_forest_t *self, const int32_t *sums, int16_t *out_q15) {
    for (int32_t c = 0; c < self->classes; c++) {
        out_q15[c] = emg_saturate16(sums[c] >> self->shift);
    }
}

EMG_INLINE int32_t emg_forest_leaf(const emg_forest_t *self, const uint16_t *code,
                                   const int32_t *inputs) {
    for (;;) {
        uint32_t test;
        do {
            test = code[0] | (uint32_t)code[1] << 16; /* one load, where it may be unaligned */
            code += 2;
        } while (inputs[test & ((1u << self->input_bits) - 1)] < (int32_t)test >> 16);
        int32_t link = (int32_t)((test & 0xFFFFu) >> self->input_bits);
        if (link > self->near + 1) {
            code += link - self->near - 2;
        } else if (link < self->near) {
            return link;
        } else if (link == self->near) {
            return (int32_t)(test >> 16);
        } else {
            code += test >> 16;
        }
    }
}

/* work is room for 2 width + 1 inputs and a sum for each class. */
EMG_KERNEL void emg_forest(const emg_forest_t *self, const int16_t *x, int16_t *probabilities_q15,
                           int32_t *work) {
    int32_t *input = work, *sums = work + 2 * self->width + 1;
    for (const int16_t *end = x + self->width; x != end; x++, input += 2) {
        input[0] = *x;
        input[1] = ~*x;
    }
    *input = INT16_MAX;
    emg_forest_clear(self, sums);
    for (int32_t tree = 0; tree < self->trees; tree++) {
        emg_forest_add(self, emg_forest_leaf(self, self->code + self->starts[tree], work), sums);
    }
    emg_forest_mean(self, sums, probabilities_q15);
}
