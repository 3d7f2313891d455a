/* Learns on the chip where each class has moved to, and corrects the scores for it. */
#include "arithmetic/primitives.h"

#define EMG_MOST_EXAMPLES 4095
#define EMG_BLOB_MAGIC 0x314C4745u /* "EGL1" */

typedef struct {
    int32_t classes, width;
    int32_t prior; /* how many examples the trained centre counts for */
    int32_t shift; /* from a squared distance to a score */
    int32_t vote;  /* the most that the trained model can take off a score */
    const int32_t *bias;
    const int16_t *centres; /* [classes][width] */
} emg_recalibration_t;

/* `last` holds whether there has been a window, then its embedding. `learned` holds for each class
 * its count of examples and the sums of their offsets from the centre; then, worked out from these,
 * whether there is any example, and how far each centre has moved. */
EMG_INLINE int32_t emg_learned_words(const emg_recalibration_t *self) {
    return self->classes * (1 + self->width);
}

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
            int32_t gap = emg_saturate16(embedding[i] - *centre++ - *moved++);
            squares += gap * gap;
        }
        int64_t doubt = best - scores[c] < self->vote ? best - scores[c] : self->vote;
        int64_t score = self->bias[c] - doubt - emg_round_shift64(squares, self->shift);
        out[c] = *any ? emg_saturate32(score) : scores[c];
    }
}

/* Works out how far a class's centre has moved: sum / (count + prior), rounded. */
EMG_SHARED void emg_recalibration_move(const emg_recalibration_t *self, int32_t *learned,
                                       int32_t c) {
    const int32_t *own = learned + c * (1 + self->width);
    int32_t *any = learned + emg_learned_words(self), weight = own[0] + self->prior;
    *any |= own[0] > 0;
    for (int32_t i = 0; i < self->width; i++) {
        uint32_t lifted = (uint32_t)(2 * own[1 + i] + 65537 * weight);
        any[1 + c * self->width + i] = (int32_t)(lifted / (uint32_t)(2 * weight)) - 32768;
    }
}

EMG_INLINE void emg_recalibration_forget(const emg_recalibration_t *self, int32_t *learned) {
    for (int32_t i = 0; i < emg_learned_words(self) + 1 + self->classes * self->width; i++) {
        learned[i] = 0;
    }
}

EMG_INLINE int32_t emg_recalibration_learn(const emg_recalibration_t *self, const int16_t *last,
                                           int32_t *learned, int32_t c) {
    if (c < 0 || c >= self->classes || !last[0]) {
        return 0;
    }
    int32_t *own = learned + c * (1 + self->width);
    if (own[0] == EMG_MOST_EXAMPLES) {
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

/* Takes only what examples could have led to, so that no blob leads outside the proof. */
EMG_INLINE int32_t emg_recalibration_load(const emg_recalibration_t *self, int32_t *learned,
                                          uint32_t hash, const uint8_t *blob) {
    int32_t words = emg_learned_words(self), count = 0;
    int32_t sound = emg_blob_get(blob, 0) == EMG_BLOB_MAGIC && emg_blob_get(blob, 1) == hash &&
                    emg_blob_get(blob, 2 + words) == emg_blob_crc(blob, 4 * (2 + words));
    for (int32_t i = 0; sound && i < words; i++) {
        int32_t word = (int32_t)emg_blob_get(blob, 2 + i);
        if (i % (1 + self->width) == 0) {
            count = word;
            sound = 0 <= count && count <= EMG_MOST_EXAMPLES;
        } else {
            sound = -32768 * count <= word && word <= 32767 * count;
        }
    }
    if (sound) {
        learned[words] = 0;
        for (int32_t i = 0; i < words; i++) {
            learned[i] = (int32_t)emg_blob_get(blob, 2 + i);
        }
        for (int32_t c = 0; c < self->classes; c++) {
            emg_recalibration_move(self, learned, c);
        }
    }
    return sound;
}
