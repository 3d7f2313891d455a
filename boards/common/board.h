/* What the common firmware asks of a board's drivers. EMG_BAUD comes from board.toml. */
#ifndef EMG_BOARD_H
#define EMG_BOARD_H

#include <stdint.h>

/* Start the clocks and the serial port: 8 data bits, no parity, 1 stop bit. */
void emg_board_init(void);

/* Wait for one byte from the serial port. */
uint8_t emg_board_read(void);

/* Send one byte, waiting until the port can take it. */
void emg_board_write(uint8_t byte);

#endif
