/* The Arduino driver. arduino.cpp implements board.h on the portable Arduino API, and a board's
 * board.cpp adds what each core does in its own way. A sketch includes this header, and calls
 * emg_firmware_start() from setup() and emg_firmware_poll() from loop().
 *
 * Beyond the names in board.h, emg_config.h defines these. A pin is anything that the core's
 * pinMode takes, such as 13 or A0.
 *
 *     EMG_ADC_BITS                the width of a sample
 *     EMG_PWM_PIN                 the pin of the contraction level, if EMG_PWM is 1
 *     EMG_BUTTON_PIN              optional: a button to ground
 *     EMG_LED_PIN, EMG_LED_ON     optional: an LED, and the level that lights it (1 if left out)
 *     EMG_SLOT_BYTES              the size of a storage slot, if EMG_RECALIBRATES is 1
 *     EMG_EXTERNAL_SHIFT          optional: frames come from an external converter, and lose this
 *                                 many low bits
 *     EMG_EXTERNAL_READY_PIN      optional: its falling edge paces them instead of the timer */
#ifndef EMG_ARDUINO_H
#define EMG_ARDUINO_H

#include <Arduino.h>
#ifdef USE_TINYUSB
#include <Adafruit_TinyUSB.h> /* It holds Serial on Adafruit's cores. */
#endif

extern "C" {
#include "firmware.h"
}

#ifdef EMG_EXTERNAL_SHIFT
#define EMG_OWN_ADC 0
#else
#define EMG_OWN_ADC 1
#endif
#ifdef EMG_EXTERNAL_READY_PIN
#define EMG_OWN_TIMER 0
#else
#define EMG_OWN_TIMER 1
#endif

/* ---- arduino.cpp defines these. ---- */

/* The pin of each channel, if EMG_OWN_ADC. */
extern const uint32_t emg_arduino_inputs[];

/* Take one frame. Call it once per period from an interrupt or a task that pre-empts loop(). A call
 * that comes more than half a period late is reported as a missed deadline. */
void emg_arduino_sample(void);

/* ---- Every board.cpp defines these. ---- */

/* Start the cycle counter, and return the core's clock in kHz. Serial.begin follows. */
uint32_t emg_core_init(void);

/* ---- If EMG_SAMPLES, it defines these too. ----
 * From board.h it adds emg_board_cycles, which emg_arduino_sample calls as well, and where they are
 * needed emg_board_servo, emg_board_load and emg_board_store. */

/* Set up the ADC for EMG_ADC_BITS (if EMG_OWN_ADC), the timer or task, and the watchdog. Output
 * pins are already low. */
void emg_core_prepare(void);

/* Reload the watchdog. It is called at every poll, and while a write waits for the port. */
void emg_core_alive(void);

/* Start and stop the calls of emg_arduino_sample, EMG_RATE_MILLIHZ / 1000 per second. After
 * emg_core_stop, which may come first or twice, no call is under way. Without EMG_OWN_TIMER,
 * emg_core_start is never called. */
void emg_core_start(void);
void emg_core_stop(void);

/* ---- It may replace these, which arduino.cpp defines as weak symbols. ---- */

/* Give the port as many of the bytes as it takes without waiting for a host, and return how many.
 * The default writes what Serial.availableForWrite() allows. */
uint32_t emg_core_send(const uint8_t *data, uint32_t bytes);

/* Convert one channel. It is called by emg_arduino_sample, and from setup() to measure its time.
 * The default is analogRead. */
uint16_t emg_core_read(uint32_t channel);

/* Set EMG_PWM_PIN to `level`, from 0 to 32767. The default is analogWrite with 8 bits. */
void emg_core_pwm(uint32_t level);

/* The interrupt handler of EMG_EXTERNAL_READY_PIN. The default calls emg_arduino_sample; a core
 * that samples in a task wakes the task instead. */
void emg_core_ready(void);

/* ---- With EMG_EXTERNAL_SHIFT, the user defines these. See docs/how-to/external-adc.md. ---- */

/* Set the converter up. It is called once, from setup(). */
void emg_external_begin(void);

/* Read one signed value per channel, in the converter's own counts. */
void emg_external_read(int32_t *frame);

#endif
