/* Decision trees and random forests: the mean of the class probabilities at the leaves reached.
 *
 * The trees are encoded as 16-bit words. Each split is a test of two words: link << input_bits |
 * input, and its threshold, the limit. The inputs are x and then ~x, each padded to a multiple of
 * four, so that a comparison can be inverted and either child can be stored next. If the input is
 * below the limit, the traversal falls through to the next test. Otherwise it follows the link:
 *
 *     link < jumps        skip that many words
 *     link = jumps        skip as many words as the second word says
 *     link = jumps + 1    the leaf that the second word names
 *     link > jumps + 1    leaf link - jumps - 2
 *
 * A last, constant input is never below a limit, so a test of it always follows its link. If that
 * link names a leaf, the test has no second word. */
#include "arithmetic/simd.h"

typedef struct {
    int32_t classes;
    int32_t one;           /* the leaf value for probability 1 */
    int32_t shift;         /* from the sum of the leaf values to their mean in Q15 */
    const uint16_t *mixed; /* [leaf - classes][classes]; leaf c < classes is pure class c */
    /* The rest is not used by trees that are generated as branches. */
    int32_t trees, width;      /* width is the number of inputs */
    int32_t input_bits, jumps; /* as described above */
    int32_t distant;           /* 1 if some link has its target in the second word */
    const int32_t *starts;     /* [trees]: the index in `code` of each root */
    const uint16_t *code;      /* the words of all trees */
} emg_forest_t;

/* Class c's sum over a list of rows of `mixed`. It stays a function, by whose name the bound on
 * instructions knows that the list has at most one row per tree. */
EMG_KERNEL int32_t emg_forest_mixed_sum(const emg_forest_t *self, int32_t c, const uint16_t *rows,
                                        const uint16_t *end) {
    int32_t sum = 0;
    for (; rows != end; rows++) {
        sum += self->mixed[*rows * self->classes + c];
    }
    return sum;
}

/* The probability of class c. `votes` trees reached its pure leaf, and the list from `rows` to
 * `end` names the rows of `mixed` that were reached. */
EMG_INLINE int16_t emg_forest_mean_q15(const emg_forest_t *self, int32_t c, int32_t votes,
                                       const uint16_t *rows, const uint16_t *end) {
    int32_t sum = votes * self->one;
    if (self->mixed != NULL && rows != end) {
        sum += emg_forest_mixed_sum(self, c, rows, end);
    }
    sum = emg_round_shift(sum, self->shift);
    return EMG_THUMB2 ? emg_saturate16(sum) : (int16_t)emg_min(sum, INT16_MAX);
}

/* For trees as branches: copies two values and adds 32768 to each, because Armv6-M loads
 * unsigned values in fewer instructions. */
EMG_INLINE void emg_forest_unsigned_pair(const int16_t *x, uint16_t *out) {
#if defined(__GNUC__)
    *(emg_word_t *)(void *)out = *(const emg_word_t *)(const void *)x ^ 0x80008000u;
#else
    out[0] = (uint16_t)(x[0] + 32768), out[1] = (uint16_t)(x[1] + 32768);
#endif
}

/* For trees as branches: adds a row of `mixed` to a list that starts with its length. */
EMG_INLINE void emg_forest_append(uint16_t *list, uint16_t row) {
    uint16_t count = ++list[0];
    list[count] = row;
}

/* Copies four values to inputs, and their bitwise complements to inputs + stride. */
#if EMG_DSP
EMG_INLINE void emg_forest_four(const int16_t *x, int16_t *inputs, int32_t stride) {
    emg_word_t *same = (emg_word_t *)(void *)inputs, *opposite = same + stride / 2;
    emg_pair_t first = emg_aligned_pair(x), second = emg_aligned_pair(x + 2);
    same[0] = first, same[1] = second;
    opposite[0] = ~first, opposite[1] = ~second;
}
#else
EMG_INLINE void emg_forest_four(const int16_t *x, int16_t *inputs, int32_t stride) {
    int16_t *opposite = inputs + stride, a = x[0], b = x[1], c = x[2], d = x[3];
    inputs[0] = a, inputs[1] = b, inputs[2] = c, inputs[3] = d;
    opposite[0] = (int16_t)~a, opposite[1] = (int16_t)~b;
    opposite[2] = (int16_t)~c, opposite[3] = (int16_t)~d;
}
#endif

/* Traverses the tree that starts at code[link], and returns the index of its leaf. */
EMG_INLINE uint32_t emg_forest_leaf(const emg_forest_t *self, uint32_t link,
                                    const int16_t *inputs) {
    const uint16_t *code = self->code;
    for (uint32_t test, jumps = (uint32_t)self->jumps;; link = test >> 16) {
        do {
            code += link;
            do {
                test = code[0] | (uint32_t)code[1] << 16; /* one load, where it may be unaligned */
                code += 2;
            } while (inputs[test & ((1u << self->input_bits) - 1)] < (int32_t)test >> 16);
            link = (test & 0xFFFFu) >> self->input_bits;
        } while (link < jumps);
        if (!self->distant || link > jumps + 1) {
            return link - jumps - 2;
        }
        if (link > jumps) {
            return test >> 16;
        }
    }
}

/* x is [width], in the formats of the limits, and probabilities_q15 is [classes]. scratch holds
 * x, ~x and the constant input, and one more value per tree if there are mixed leaves. */
EMG_KERNEL void emg_forest(const emg_forest_t *self, const int16_t *x, int16_t *probabilities_q15,
                           int16_t *scratch) {
    int32_t stride = (self->width + 3) & ~3, i = 0;
    for (; i < (self->width & ~3); i += 4) {
        emg_forest_four(x + i, scratch + i, stride);
    }
    for (; i < self->width; i++) {
        scratch[i] = x[i], scratch[stride + i] = (int16_t)~x[i];
    }
    scratch[2 * stride] = INT16_MAX;

    int16_t *votes = probabilities_q15;
    uint16_t *rows = (uint16_t *)scratch + 2 * stride + 1, *end = rows;
    for (int32_t c = 0; c < self->classes; c++) {
        votes[c] = 0;
    }
    for (int32_t tree = 0; tree < self->trees; tree++) {
        uint32_t leaf = emg_forest_leaf(self, (uint32_t)self->starts[tree], scratch);
        if (self->mixed == NULL || leaf < (uint32_t)self->classes) {
            votes[leaf]++;
        } else {
            *end++ = (uint16_t)(leaf - (uint32_t)self->classes);
        }
    }
    for (int32_t c = 0; c < self->classes; c++) {
        probabilities_q15[c] = emg_forest_mean_q15(self, c, votes[c], rows, end);
    }
}
