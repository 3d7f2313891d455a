/* Firmware for test_stm32_storage.py. A byte from the host, with a slot in its lowest bit, fills
 * that slot with the byte unless it is below 2. The reply is what the store returned, and then the
 * slot's content. The LED follows the button. */
#include "board.h"

#define BYTES 16u

volatile uint32_t emg_blocks_filled;
static volatile int32_t request = -1;

void emg_link_take(uint8_t byte) {
    request = byte;
}

void emg_firmware_start(void) {
    emg_board_init();
    emg_board_prepare();
}

void emg_firmware_poll(void) {
    emg_board_alive();
    emg_board_led(emg_board_button());
    if (request >= 0) {
        const uint32_t slot = request % 2, word = 0x01010101u * (uint32_t)request;
        uint32_t words[BYTES / 4u] = {word, word, word, word};
        emg_board_write(request < 2 || emg_board_store(slot, words, BYTES));
        request = -1;
        emg_board_load(slot, words, BYTES);
        for (uint32_t i = 0; i < BYTES; i++) {
            emg_board_write(((uint8_t *)words)[i]);
        }
    }
}

bool emg_firmware_busy(void) {
    return request >= 0;
}
