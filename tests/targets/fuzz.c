/* A live image on the host. Its serial port is standard input and output, and its ADC gives noise
 * whenever the firmware sleeps. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sources.h"

static volatile uint16_t *sampling;
static uint32_t now;

static void wait_for_interrupt(void) {
    const int byte = getchar();
    if (byte == EOF) {
        exit(0);
    }
    emg_link_take((uint8_t)byte);
    now += 20000;
    if (sampling && rand() % 16 == 0) {
        for (uint32_t i = 0; i < EMG_RING_VALUES; i++) {
            sampling[i] = (uint16_t)(rand() % 4096);
        }
        emg_blocks_filled += rand() % 64 ? 1u : 3u;
    }
}

int main(void) {
    emg_firmware_start();
    for (;;) {
        emg_firmware_poll();
        if (!emg_firmware_busy()) {
            wait_for_interrupt();
        }
    }
}

uint32_t emg_board_init(void) {
    return 84000;
}

void emg_board_write(uint8_t byte) {
    putchar(byte);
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
}

void emg_board_stop(void) {
    sampling = NULL;
}

void emg_board_show(int32_t label, int32_t level) {
    if (label < -1 || label >= EMG_CLASSES || level < 0 || level > 32767) {
        abort();
    }
}

#if EMG_RECALIBRATES
static uint8_t slots[2][256];

bool emg_board_button(void) {
    return now >> 24 & 1u;
}

void emg_board_led(bool on) {
    (void)on;
}

void emg_board_load(uint32_t slot, void *data, uint32_t bytes) {
    memcpy(data, slots[slot], bytes);
}

bool emg_board_store(uint32_t slot, const void *data, uint32_t bytes) {
    if (sampling) {
        abort();
    }
    memcpy(slots[slot], data, bytes);
    return rand() % 4 != 0;
}
#endif
