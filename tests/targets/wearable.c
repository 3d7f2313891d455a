/* A live image on the host with a button, an LED and two slots, as a library for tests/support/
 * wearable.py. Time passes only in `sample`. */
#include <stdlib.h>
#include <string.h>

#include "sources.h"

#define KHZ 84000u

struct {
    uint8_t slots[2][1024], sent[1 << 16];
    uint32_t sent_bytes, stores, stored_slot, stored_bytes;
    int32_t label, led, button, broken, start_fault;
} board;

static volatile uint16_t *sampling;
static uint32_t now, position;

static void settle(void) {
    do {
        emg_firmware_poll();
    } while (emg_firmware_busy());
}

/* Each frame takes a millisecond. */
void sample(const uint16_t *frames, uint32_t count) {
    for (; count > 0; count--, frames += EMG_CHANNELS) {
        now += KHZ;
        for (uint32_t c = 0; sampling && c < EMG_CHANNELS; c++) {
            sampling[position++ % EMG_RING_VALUES] = frames[c];
            emg_blocks_filled += position % (EMG_RING_VALUES / 2u) == 0;
        }
        settle();
    }
}

void receive(const uint8_t *bytes, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        emg_link_take(bytes[i]);
        settle();
    }
}

void save(uint8_t *blob) {
    gesture_save(&emg_model_state, blob);
}

uint32_t emg_board_init(void) {
    emg_start_fault = (uint8_t)board.start_fault;
    return KHZ;
}

void emg_board_write(uint8_t byte) {
    board.sent[board.sent_bytes++] = byte;
}

void emg_board_prepare(void) {
}

void emg_board_alive(void) {
}

uint32_t emg_board_cycles(void) {
    return now;
}

void emg_board_start(volatile uint16_t *ring) {
    sampling = ring;
    position = 0;
}

void emg_board_stop(void) {
    sampling = NULL;
}

void emg_board_show(int32_t label, int32_t level) {
    (void)level;
    board.label = label;
}

#if EMG_RECALIBRATES
bool emg_board_button(void) {
    return board.button;
}

void emg_board_led(bool on) {
    board.led = on;
}

void emg_board_load(uint32_t slot, void *data, uint32_t bytes) {
    memcpy(data, board.slots[slot], bytes);
}

/* Broken storage claims success, and has one bit wrong. */
bool emg_board_store(uint32_t slot, const void *data, uint32_t bytes) {
    if (sampling || bytes % 4u != 0 || bytes > sizeof board.slots[slot]) {
        abort();
    }
    memcpy(board.slots[slot], data, bytes);
    board.slots[slot][bytes / 2u] ^= (uint8_t)board.broken;
    board.stores++;
    board.stored_slot = slot;
    board.stored_bytes = bytes;
    return true;
}
#endif
