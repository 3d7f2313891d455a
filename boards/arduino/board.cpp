/* Any 32-bit board. The Arduino API has no timer, so each known architecture brings its own, and
 * any other is paced from loop(). */
#include "arduino_driver.h"

#if defined(ARDUINO_ARCH_ESP32)
/* esp32.cpp does it all. */
#if defined(CONFIG_IDF_TARGET_ESP32)
#error "Pins 6 to 11 of this chip lead to its flash. Build for --board esp32 instead."
#endif
#elif defined(ARDUINO_ARCH_MBED)
#include "arduino_mbed.h"
#elif defined(ARDUINO_ARCH_STM32) && defined(TIMER_SERVO)
#include "arduino_stm32.h"
#elif defined(ARDUINO_ARCH_RENESAS)
#include "arduino_renesas.h"
#elif defined(ARDUINO_ARCH_SAMD) && defined(GCLK_CLKCTRL_ID_TC4_TC5)
#include "pacing_samd21.h"
#elif defined(ARDUINO_ARCH_SAM)
#include "pacing_due.h"
#elif defined(ARDUINO_NRF52_ADAFRUIT)
#include "pacing_nrf52.h"
#else
#include "pacing_polled.h"
#endif

#if EMG_SAMPLES && !defined(ARDUINO_ARCH_ESP32)
/* The Arduino API gives 10 bits unless it is asked for others, and not every core can be asked. */
void emg_core_prepare(void) {
#if EMG_OWN_ADC && EMG_ADC_BITS != 10
    analogReadResolution(EMG_ADC_BITS);
#endif
    prepare_pacing();
}
#endif
