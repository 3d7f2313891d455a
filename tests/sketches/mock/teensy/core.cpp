#include <Arduino.h>
#include <sys/mman.h>

#include "nor_flash.h"

const mock::Core mock::core = {F_CPU_ACTUAL, true, 4096, 6144};
MockSerial Serial;

/* ---- The ADC. It starts with 10 bits and the mean of four conversions of about 5 us. ---- */

uint32_t ADC1_HS, ADC1_R0;
static unsigned adc_bits = 10, averaged = 4;
static uint64_t pins_without_keeper;

void analogReadResolution(unsigned int bits) {
    adc_bits = bits;
}

void analogReadAveraging(unsigned int count) {
    averaged = count < 4 ? 1 : count;
}

int analogRead(uint8_t pin) {
    if (mock::in_interrupt()) {
        mock::fail("analogRead calls yield() in an interrupt");
    }
    pins_without_keeper |= 1ull << pin;
    return mock::convert(pin, 5.0 * averaged, 12 - adc_bits);
}

const Register ADC1_HC0 = {[](uint32_t input) {
    static const uint8_t pins[16] = {21, 24, 25, 0, 0, 19, 18, 14, 15, 0, 0, 17, 16, 22, 23, 20};
    if (!(pins_without_keeper >> pins[input] & 1)) {
        mock::fail("the pin's keeper loads the signal");
    }
    ADC1_R0 = mock::convert(pins[input], 5.0 * averaged, 12 - adc_bits);
    ADC1_HS = ADC_HS_COCO0;
}};

/* ---- The timer and the watchdog ---- */

bool IntervalTimer::begin_ticks(void (*handler)(), uint32_t ticks) {
    if (nvic_priority >= 128) {
        mock::fail("USB's interrupt would delay the timer");
    }
    timer.start(ticks / 24.0, handler);
    return true;
}

void IntervalTimer::end() {
    timer.stop();
}

void IntervalTimer::priority(uint8_t value) {
    nvic_priority = value;
}

uint32_t CCM_CCGR3, WDOG1_WMCR = 1;

const Register WDOG1_WCR = {[](uint32_t value) {
    if (!CCM_CCGR3 || WDOG1_WMCR || (~value & (WDOG_WCR_SRS | WDOG_WCR_WDA))) {
        mock::fail("the watchdog has no clock, or resets the chip by itself");
    }
    mock::start_watchdog(value & WDOG_WCR_WDE ? 500.0 * ((value >> 8) + 1) : 0);
}};

const Register WDOG1_WSR = {[](uint32_t value) {
    static uint32_t last;
    if (last == 0x5555 && value == 0xAAAA) {
        mock::reload_watchdog();
    }
    last = value;
}};

/* ---- PWM ---- */

static uint32_t pwm_bits = 8;
static float frequencies[8];

/* Pins 2 to 9 are the buffered outputs of five FlexPWM submodules. */
static float &frequency_of(uint8_t pin) {
    static const uint8_t submodules[] = {0, 0, 1, 2, 3, 4, 4, 3};
    if (pin < 2 || pin > 9) {
        mock::fail("the mock has no PWM on this pin");
    }
    return frequencies[submodules[pin - 2]];
}

uint32_t analogWriteResolution(uint32_t bits) {
    const uint32_t before = pwm_bits;
    pwm_bits = bits;
    return before;
}

void analogWriteFrequency(uint8_t pin, float frequency) {
    frequency_of(pin) = frequency;
}

void analogWrite(uint8_t pin, int value) {
    const double duty = (double)value / (1 << pwm_bits);
    const bool servo = frequency_of(pin) == 50;
    mock::event(servo ? "servo" : "pwm", pin, servo ? 20000 * duty : duty);
}

/* ---- Flash. The mock's storage is the 64 KiB below the EEPROM's sectors. ---- */

static uint8_t *const flash = (uint8_t *)mremap(mock::storage(), 0, 0x10000,
                                                MREMAP_MAYMOVE | MREMAP_FIXED, (void *)0x601E0000);

static uint8_t *writable(void *address) {
    if (address < flash || address >= flash + 0x10000) {
        mock::fail("a flash address that is not the sketch's");
    }
    return (uint8_t *)address;
}

extern "C" {
unsigned long *mock_image_length() {
    return (unsigned long *)0x10000;
}

void eepromemu_flash_erase_sector(void *address) {
    noInterrupts();
    mock::erase_sector(writable(address));
    interrupts();
}

void eepromemu_flash_write(void *address, const void *data, uint32_t bytes) {
    noInterrupts();
    mock::program_page(writable(address), data, bytes);
    interrupts();
}
}
