/* On-chip recalibration: adapts a nearest-class-mean classifier from labelled examples.
 *
 * The embedding is a linear map of the features that whitens the within-class covariance.
 * Examples move each class's centre in that space. Once there is an example, a class's score is
 * a bias minus the squared distance from its moved centre. The trained model's scores still
 * contribute, but by a bounded amount, because after a large electrode shift that model is
 * confidently wrong. */
#include "classifiers/learning.h"

#define EMG_RECALIBRATION_MAGIC 0x314C4745u /* "EGL1" */

typedef struct {
    int32_t classes, width; /* width is that of the embedding */
    int32_t prior_count;    /* how many examples the trained centre counts for */
    int32_t shift;          /* the right shift from a squared distance to a score */
    int32_t max_penalty;    /* the most that the trained model can take off a score */
    const int32_t *bias;    /* [classes], in the format of the scores */
    const int16_t *centres; /* [classes][width], in the format of the embedding */
} emg_recalibration_t;

/* The size of the first part of `learned`. The kernel's two buffers are:
 *
 *     last     [1 + width]           1 once there has been a window, then its embedding
 *     learned  [classes][1 + width]  the number of examples, then their summed offsets
 *              [1]                   1 if there is any example
 *              [classes][width]      how far each centre has moved
 *
 * The last two parts of `learned` are derived from the first. */
EMG_INLINE int32_t emg_learned_words(const emg_recalibration_t *self) {
    return self->classes * (1 + self->width);
}

/* scores and out are [classes], in one format. embedding is [width]. */
EMG_KERNEL void emg_recalibration(const emg_recalibration_t *self, int16_t *last,
                                  const int32_t *learned, const int32_t *scores,
                                  const int16_t *embedding, int32_t *out) {
    const int32_t *any = learned + emg_learned_words(self), *moved = any + 1;
    const int16_t *centre = self->centres;
    int64_t best = emg_highest(scores, self->classes);
    last[0] = 1;
    for (int32_t i = 0; i < self->width; i++) {
        last[1 + i] = embedding[i];
    }
    for (int32_t c = 0; c < self->classes; c++) {
        int64_t squares = 0;
        for (int32_t i = 0; *any && i < self->width; i++) {
            int32_t difference = emg_saturate16(embedding[i] - *centre++ - *moved++);
            squares += difference * difference;
        }
        int64_t penalty =
            best - scores[c] < self->max_penalty ? best - scores[c] : self->max_penalty;
        int64_t score = self->bias[c] - penalty - emg_round_shift64(squares, self->shift);
        out[c] = *any ? emg_saturate32(score) : scores[c];
    }
}

/* Updates how far centre c has moved: sum / (count + prior_count), rounded. An offset of 32768
 * makes the division unsigned. */
EMG_SHARED void emg_recalibration_move(const emg_recalibration_t *self, int32_t *learned,
                                       int32_t c) {
    const int32_t *own = learned + c * (1 + self->width);
    int32_t *any = learned + emg_learned_words(self), weight = own[0] + self->prior_count;
    *any |= own[0] > 0;
    for (int32_t i = 0; i < self->width; i++) {
        uint32_t numerator = (uint32_t)(2 * own[1 + i] + 65537 * weight);
        any[1 + c * self->width + i] = (int32_t)(numerator / (uint32_t)(2 * weight)) - 32768;
    }
}

EMG_INLINE void emg_recalibration_forget(const emg_recalibration_t *self, int32_t *learned) {
    for (int32_t i = 0; i < emg_learned_words(self) + 1 + self->classes * self->width; i++) {
        learned[i] = 0;
    }
}

/* Adds the last window as an example of class c. Returns 0 if c is out of range, if there has
 * been no window, or if the class is full. */
EMG_INLINE int32_t emg_recalibration_learn(const emg_recalibration_t *self, const int16_t *last,
                                           int32_t *learned, int32_t c) {
    if (c < 0 || c >= self->classes || !last[0]) {
        return 0;
    }
    int32_t *own = learned + c * (1 + self->width);
    if (own[0] == EMG_MAX_EXAMPLES) {
        return 0;
    }
    own[0]++;
    for (int32_t i = 0; i < self->width; i++) {
        own[1 + i] += emg_saturate16(last[1 + i] - self->centres[c * self->width + i]);
    }
    emg_recalibration_move(self, learned, c);
    return 1;
}

/* The payload of a blob is the counts and sums. */
EMG_INLINE void emg_recalibration_save(const emg_recalibration_t *self, const int32_t *learned,
                                       uint32_t hash, uint8_t *blob) {
    int32_t words = emg_learned_words(self);
    for (int32_t i = 0; i < words; i++) {
        emg_blob_put(blob, EMG_BLOB_PAYLOAD + i, (uint32_t)learned[i]);
    }
    emg_blob_seal(blob, EMG_RECALIBRATION_MAGIC, hash, words);
}

/* Accepts only counts and sums that examples could have produced, since the range proof assumes
 * those. Returns 0, and changes nothing, for any other blob. */
EMG_INLINE int32_t emg_recalibration_load(const emg_recalibration_t *self, int32_t *learned,
                                          uint32_t hash, const uint8_t *blob) {
    int32_t words = emg_learned_words(self), count = 0;
    int32_t valid = emg_blob_is_sealed(blob, EMG_RECALIBRATION_MAGIC, hash, words);
    for (int32_t i = 0; valid && i < words; i++) {
        int32_t word = (int32_t)emg_blob_get(blob, EMG_BLOB_PAYLOAD + i);
        if (i % (1 + self->width) == 0) {
            count = word;
            valid = 0 <= count && count <= EMG_MAX_EXAMPLES;
        } else {
            valid = -32768 * count <= word && word <= 32767 * count;
        }
    }
    if (valid) {
        learned[words] = 0;
        for (int32_t i = 0; i < words; i++) {
            learned[i] = (int32_t)emg_blob_get(blob, EMG_BLOB_PAYLOAD + i);
        }
        for (int32_t c = 0; c < self->classes; c++) {
            emg_recalibration_move(self, learned, c);
        }
    }
    return valid;
}
