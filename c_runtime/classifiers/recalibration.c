/* On-chip recalibration: adapts a nearest-class-mean classifier from labelled examples.
 *
 * The embedding is a linear map of the features that whitens the within-class covariance.
 * Examples move each class's centre in that space. Once there is an example, a class's score is
 * a bias minus the squared distance from its moved centre. The trained model's scores still
 * contribute, but by a bounded amount, because after a large electrode shift that model is
 * confidently wrong. */
#include "arithmetic/primitives.h"

#define EMG_MAX_EXAMPLES 4095
#define EMG_BLOB_MAGIC 0x314C4745u /* "EGL1" */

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

/* CRC-32, as in zlib. */
EMG_SHARED uint32_t emg_blob_crc(const uint8_t *bytes, int32_t count) {
    uint32_t crc = 0xFFFFFFFFu;
    for (int32_t bit = 0; bit < 8 * count; bit++) {
        crc = crc >> 1 ^ ((crc ^ (uint32_t)bytes[bit >> 3] >> (bit & 7)) & 1u ? 0xEDB88320u : 0u);
    }
    return ~crc;
}

EMG_SHARED void emg_blob_put(uint8_t *blob, int32_t index, uint32_t word) {
    for (int32_t i = 0; i < 4; i++) {
        blob[4 * index + i] = (uint8_t)(word >> 8 * i);
    }
}

EMG_SHARED uint32_t emg_blob_get(const uint8_t *blob, int32_t index) {
    const uint8_t *at = blob + 4 * index;
    return at[0] | (uint32_t)at[1] << 8 | (uint32_t)at[2] << 16 | (uint32_t)at[3] << 24;
}

/* A blob is little-endian words: the magic, the model's hash, the counts and sums, the CRC. */
EMG_INLINE void emg_recalibration_save(const emg_recalibration_t *self, const int32_t *learned,
                                       uint32_t hash, uint8_t *blob) {
    int32_t words = emg_learned_words(self);
    emg_blob_put(blob, 0, EMG_BLOB_MAGIC);
    emg_blob_put(blob, 1, hash);
    for (int32_t i = 0; i < words; i++) {
        emg_blob_put(blob, 2 + i, (uint32_t)learned[i]);
    }
    emg_blob_put(blob, 2 + words, emg_blob_crc(blob, 4 * (2 + words)));
}

/* Accepts only counts and sums that examples could have produced, since the range proof assumes
 * those. Returns 0, and changes nothing, for any other blob. */
EMG_INLINE int32_t emg_recalibration_load(const emg_recalibration_t *self, int32_t *learned,
                                          uint32_t hash, const uint8_t *blob) {
    int32_t words = emg_learned_words(self), count = 0;
    int32_t valid = emg_blob_get(blob, 0) == EMG_BLOB_MAGIC && emg_blob_get(blob, 1) == hash &&
                    emg_blob_get(blob, 2 + words) == emg_blob_crc(blob, 4 * (2 + words));
    for (int32_t i = 0; valid && i < words; i++) {
        int32_t word = (int32_t)emg_blob_get(blob, 2 + i);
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
            learned[i] = (int32_t)emg_blob_get(blob, 2 + i);
        }
        for (int32_t c = 0; c < self->classes; c++) {
            emg_recalibration_move(self, learned, c);
        }
    }
    return valid;
}
