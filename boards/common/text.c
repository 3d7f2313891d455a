/* Printing text and decimal numbers to the serial port, for a serial monitor. */
#include "firmware.h"

void emg_print(const char *text) {
    while (*text) {
        emg_board_write((uint8_t)*text++);
    }
}

void emg_print_number(uint32_t number, const char *text) {
    uint32_t unit = 1;
    while (number / unit >= 10u) {
        unit *= 10u;
    }
    for (; unit > 0; unit /= 10u) {
        emg_board_write((uint8_t)('0' + number / unit % 10u));
    }
    emg_print(text);
}
