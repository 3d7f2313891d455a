/* A live image on the host. Its serial port is standard input and output, and its ADC gives noise
 * whenever the firmware sleeps. */
#include <stdio.h>
#include <stdlib.h>

#define EMG_CORTEX_M_H
#define emg_mask_interrupts()
#define emg_unmask_interrupts()
static void emg_sleep(void);

#include "sources.h"

static volatile uint16_t *sampling;
static uint32_t now;

static void emg_sleep(void) {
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
