/* The board interface: the functions that a board's drivers and the common firmware provide for
 * each other. A frame is one sample per channel, and the ring is the ADC's double buffer. The build
 * defines:
 *
 *     EMG_BAUD                    the serial port's rate
 *     EMG_CHANNELS, EMG_INPUTS    the ADC channel behind each value of a frame, as an initialiser
 *     EMG_RATE_MILLIHZ, EMG_BLOCK frames per second, and frames per half of the ring
 *     EMG_OUTPUTS                 the pin of each class or EMG_NO_PIN, as an initialiser
 *     EMG_PWM                     1 if the force level goes to the board's PWM pin
 *
 * All interrupts keep the priority that they have after reset, so handlers never nest. */
#ifndef EMG_BOARD_H
#define EMG_BOARD_H

#include <stdint.h>

#define EMG_NO_PIN 255u
#define EMG_RING_VALUES (2u * EMG_BLOCK * EMG_CHANNELS)
/* Clock ticks per frame at a clock of `hz`. It is a constant expression if `hz` is one. */
#define EMG_FRAME_TICKS(hz)                                                                        \
    ((uint32_t)((1000ull * (hz) + EMG_RATE_MILLIHZ / 2u) / EMG_RATE_MILLIHZ))

/* ---- Every board defines these. ---- */

/* Start the clocks and the serial port: 8 data bits, no parity, 1 stop bit. Returns the core's
 * clock in kHz. From then on, the port's interrupt gives each byte to emg_link_take. */
uint32_t emg_board_init(void);

/* Send one byte, waiting until the port can take it. */
void emg_board_write(uint8_t byte);

/* ---- A board with a [live] table defines these too. ---- */

/* Set up the pins, with all outputs low. Start the watchdog, the cycle counter, and an interrupt
 * that wakes the core at least every 100 ms. */
void emg_board_prepare(void);

/* Reload the watchdog. Its timeout is at least 300 ms. */
void emg_board_alive(void);

/* A free-running count of core cycles, which wraps around. */
uint32_t emg_board_cycles(void);

/* Start sampling into the circular buffer `ring` from its first element, and increment
 * emg_blocks_filled whenever a half is full. It is called only after emg_board_stop. */
void emg_board_start(volatile uint16_t *ring);
void emg_board_stop(void);

/* Set the pin of class `label` high and the others low (all low for -1), and set the PWM output to
 * `level`, from 0 to 32767. */
void emg_board_show(int32_t label, int32_t level);

/* ---- The common firmware defines these. ---- */

void emg_link_take(uint8_t byte);
extern volatile uint32_t emg_blocks_filled;

#endif
