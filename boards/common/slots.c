/* Keeps the wearer's calibration: in RAM while the model serves for something else, and in the
 * board's two slots without power. A write never goes to the slot that was loaded or written last,
 * so that a power cut leaves either the old calibration or the new one. */
#include "recalibration.h"

#define BLOB_WORDS (MODEL_CONSTANT(_BLOB_BYTES) / 4u)

/* The content of a slot. `check` ties the sequence number to the blob, so that half a write cannot
 * make an older blob look new. */
static struct {
    uint32_t sequence, check, blob[BLOB_WORDS];
} record;

static bool is_set_aside;

static void save_blob(void) {
    MODEL(_save)(&emg_model_state, (uint8_t *)record.blob);
}

static bool load_blob(void) {
    return MODEL(_load)(&emg_model_state, (const uint8_t *)record.blob);
}

void emg_storage_set_aside(void) {
    if (!is_set_aside) {
        save_blob();
    }
    is_set_aside = true;
}

void emg_storage_take_back(void) {
    if (is_set_aside) {
        load_blob();
    }
    is_set_aside = false;
}

#if EMG_RECALIBRATES
static struct {
    uint32_t sequence, blob_crc, next_slot;
    bool in_doubt; /* A write has failed, and may have left a sound slot all the same. */
} stored;

/* A blob ends with its CRC. A CRC over a whole blob would be the same for every sound one. */
static uint32_t record_check(void) {
    const uint32_t words[] = {record.sequence, record.blob[BLOB_WORDS - 1u]};
    return ~emg_crc(EMG_CRC_START, words, sizeof words);
}

/* Load a slot into the model if it is sound, is this model's, and is newer than `stored`. */
static bool load_slot(uint32_t slot, bool any_age) {
    emg_board_load(slot, &record, sizeof record);
    const bool newer = any_age || (int32_t)(record.sequence - stored.sequence) > 0;
    if (!newer || record.check != record_check() || !load_blob()) {
        return false;
    }
    stored.sequence = record.sequence;
    stored.blob_crc = record.blob[BLOB_WORDS - 1u];
    stored.next_slot = 1u - slot;
    return true;
}

bool emg_storage_read(void) {
    save_blob();
    const uint32_t empty = stored.blob_crc = record.blob[BLOB_WORDS - 1u];
    load_slot(1, !load_slot(0, true));
    return stored.blob_crc != empty;
}

uint32_t emg_storage_write(void) {
    is_set_aside = false;
    save_blob();
    const uint32_t blob_crc = record.blob[BLOB_WORDS - 1u], slot = stored.next_slot;
    if (blob_crc == stored.blob_crc && !stored.in_doubt) {
        return EMG_IN_STORAGE;
    }
    record.sequence = stored.sequence + 1u;
    record.check = record_check();
    stored.in_doubt = !emg_board_store(slot, &record, sizeof record) || !load_slot(slot, false);
    return stored.in_doubt ? EMG_WRITE_FAILED : EMG_IN_STORAGE;
}
#else
bool emg_storage_read(void) {
    return false;
}

uint32_t emg_storage_write(void) {
    is_set_aside = false;
    return EMG_IN_RAM;
}
#endif
