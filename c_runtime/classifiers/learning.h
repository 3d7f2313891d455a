/* What the kernels that learn on the chip share: the format of a blob.
 *
 * A blob is little-endian words: a magic, the model's hash, the kernel's payload, and a CRC. */
#ifndef EMG_LEARNING_H
#define EMG_LEARNING_H

#include "arithmetic/primitives.h"

#define EMG_MAX_EXAMPLES 4095 /* per class */
#define EMG_BLOB_PAYLOAD 2    /* the word at which the payload starts */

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

/* Writes all but the payload, which has `words` words and must be there already. */
EMG_INLINE void emg_blob_seal(uint8_t *blob, uint32_t magic, uint32_t hash, int32_t words) {
    int32_t end = EMG_BLOB_PAYLOAD + words;
    emg_blob_put(blob, 0, magic);
    emg_blob_put(blob, 1, hash);
    emg_blob_put(blob, end, emg_blob_crc(blob, 4 * end));
}

EMG_INLINE int32_t emg_blob_is_sealed(const uint8_t *blob, uint32_t magic, uint32_t hash,
                                      int32_t words) {
    int32_t end = EMG_BLOB_PAYLOAD + words;
    return emg_blob_get(blob, 0) == magic && emg_blob_get(blob, 1) == hash &&
           emg_blob_get(blob, end) == emg_blob_crc(blob, 4 * end);
}

#endif
