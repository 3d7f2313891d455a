/* The board interface: the functions that a board's drivers and the common firmware provide for
 * each other. A frame is one sample per channel, and the ring is the ADC's double buffer. The build
 * defines:
 *
 *     EMG_BAUD                    the serial port's rate
 *     EMG_CHANNELS, EMG_INPUTS    the ADC channel behind each value of a frame, as an initialiser
 *     EMG_RATE_MILLIHZ, EMG_BLOCK frames per second, and frames per half of the ring
 *     EMG_OUTPUTS                 the pin of each class or EMG_NO_PIN, as an initialiser
 *     EMG_PWM                     1 if the contraction level goes to the board's PWM pin
 *     EMG_SERVOS, EMG_SERVO_PINS  the number of servos, and the pin of each as an initialiser
 *     EMG_RECALIBRATES            1 if the image uses the button, the LED and the storage
 *
 * All interrupts keep the priority that they have after reset, so handlers never nest. */
#ifndef EMG_BOARD_H
#define EMG_BOARD_H

#include <stdbool.h>
#include <stdint.h>

/* The Arduino IDE passes no defines, so a sketch keeps them in a header. */
#ifdef ARDUINO
#include "emg_config.h"
#define EMG_SKETCH 1
#else
#define EMG_SKETCH 0
#endif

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

/* Optional: whether the board has fallen back to an inexact clock. The start-up line says so. */
bool emg_board_on_internal_clock(void);

/* ---- A board with a [live.servos] table defines this too, if EMG_SERVOS is not 0. ---- */

/* From the next period of 20 ms on, give this servo pulses of this width. No pulse may be cut short
 * or drawn out by the call. Until the first call, its pin stays low. */
void emg_board_servo(uint32_t index, uint32_t microseconds);

/* ---- A board with a [live.storage] table defines these too, if EMG_RECALIBRATES is 1. ---- */

/* Whether the button is down. A board without one returns false. */
bool emg_board_button(void);
void emg_board_led(bool on);

/* The storage has slots 0 and 1, which keep their bytes without power. Replacing one never harms
 * the other, even if the power fails meanwhile. A slot that was never written holds any bytes.
 * `data` is aligned to 4 bytes, and `bytes` is a multiple of 4. Sampling is stopped while
 * emg_board_store runs, which keeps the watchdog quiet itself and returns false if it fails. */
void emg_board_load(uint32_t slot, void *data, uint32_t bytes);
bool emg_board_store(uint32_t slot, const void *data, uint32_t bytes);

/* ---- The common firmware defines these. ---- */

/* The whole firmware: start once, and then poll for ever. While it is not busy, there is
 * nothing to do until the next interrupt. */
void emg_firmware_start(void);
void emg_firmware_poll(void);
bool emg_firmware_busy(void);

void emg_link_take(uint8_t byte);
extern volatile uint32_t emg_blocks_filled;
/* In a sketch, software paces the samples. Blocks up to this count are dropped as late. */
extern volatile uint32_t emg_blocks_spoiled;

#endif
