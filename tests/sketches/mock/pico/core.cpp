#include <hardware/adc.h>
#include <hardware/clocks.h>
#include <hardware/flash.h>
#include <hardware/irq.h>
#include <hardware/pwm.h>
#include <hardware/timer.h>
#include <hardware/watchdog.h>

#include "nor_flash.h"

const mock::Core mock::core = {200000000, true, 256, 256};
MockSerial Serial;
RP2040 rp2040;

uint32_t clock_get_hz(clock_num_t) {
    return mock::core.clock_hz;
}

void watchdog_enable(uint32_t milliseconds, bool) {
    mock::start_watchdog(milliseconds);
}

void watchdog_update() {
    mock::reload_watchdog();
}

/* ---- The ADC ---- */

static bool adc_on;
static uint analog_pins, adc_pin;

int analogRead(uint8_t pin) {
    if (mock::in_interrupt()) {
        mock::fail("analogRead takes a mutex in an interrupt");
    }
    return mock::convert(pin, 4, 2);
}

void adc_init() {
    adc_on = true;
}

void adc_gpio_init(uint gpio) {
    analog_pins |= 1u << gpio;
}

void adc_select_input(uint input) {
    adc_pin = 26 + input;
}

/* A conversion takes 96 cycles at 48 MHz. */
uint16_t adc_read() {
    if (!adc_on || adc_pin > 29 || !(analog_pins >> adc_pin & 1)) {
        mock::fail("the ADC or its pin is not set up");
    }
    return (uint16_t)mock::convert(adc_pin, 2);
}

/* ---- The timer. The core's shared alarms have number 3. ---- */

static mock::Timer alarm;
static void (*alarm_callback)(uint);
static uint8_t alarm_priority = 0x80;

absolute_time_t from_us_since_boot(uint64_t us) {
    return {us};
}

uint64_t time_us_64() {
    return (uint64_t)mock::now_us();
}

uint32_t time_us_32() {
    return (uint32_t)time_us_64();
}

int hardware_alarm_claim_unused(bool) {
    return 0;
}

uint hardware_alarm_get_irq_num(uint number) {
    return number;
}

void irq_set_priority(uint, uint8_t priority) {
    alarm_priority = priority;
}

void hardware_alarm_set_callback(uint, void (*callback)(uint)) {
    alarm_callback = callback;
}

bool hardware_alarm_set_target(uint, absolute_time_t target) {
    if (alarm_priority >= 0x80) {
        mock::fail("USB's interrupt would delay the alarm");
    }
    if (target.us <= time_us_64()) {
        return true;
    }
    alarm.start(target.us - mock::now_us(), [] {
        alarm.stop();
        alarm_callback(0);
    });
    return false;
}

void hardware_alarm_cancel(uint) {
    alarm.stop();
}

/* ---- PWM. The divider has 8 whole and 4 fractional bits. ---- */

static pwm_config slices[8];
static uint pwm_pins;

pwm_config pwm_get_default_config() {
    return {16, 0xFFFF};
}

void pwm_config_set_clkdiv(pwm_config *config, float divider) {
    config->div = (uint32_t)(divider * 16) & 0xFFF;
}

void pwm_config_set_wrap(pwm_config *config, uint16_t wrap) {
    config->top = wrap;
}

uint pwm_gpio_to_slice_num(uint gpio) {
    return gpio / 2 % 8;
}

void pwm_init(uint slice, pwm_config *config, bool) {
    if (slices[slice].top && slices[slice].top != config->top) {
        mock::fail("two frequencies share a PWM slice");
    }
    slices[slice] = *config;
}

void gpio_set_function(uint gpio, gpio_function_t) {
    pwm_pins |= 1u << gpio;
}

void pwm_set_gpio_level(uint gpio, uint16_t level) {
    const pwm_config &slice = slices[pwm_gpio_to_slice_num(gpio)];
    const double step_us = 1e6 * slice.div / 16 / mock::core.clock_hz;
    if (!slice.top || !(pwm_pins >> gpio & 1)) {
        mock::fail("the pin is not set up for PWM");
    }
    if (step_us * (slice.top + 1) == 20000) {
        mock::event("servo", gpio, level * step_us);
    } else {
        mock::event("pwm", gpio, level / (slice.top + 1.0));
    }
}

/* ---- Flash ---- */

static const uint32_t PROGRAM_END = 0x4321, FILE_SYSTEM = 0xF000;
static bool other_core_idle;

extern "C" uint8_t *mock_program_end() {
    return mock::storage() + PROGRAM_END;
}

extern "C" uint8_t *mock_file_system() {
    return mock::storage() + FILE_SYSTEM;
}

void RP2040::idleOtherCore() {
    other_core_idle = true;
}

void RP2040::resumeOtherCore() {
    other_core_idle = false;
}

/* An interrupt's handler would run from the flash while it cannot be read. */
static uint8_t *writable(uint32_t offset, size_t count, size_t unit) {
    static mock::Timer usb;
    if (count % unit || offset < PROGRAM_END || offset + count > FILE_SYSTEM || !other_core_idle) {
        mock::fail("a flash range that is not the sketch's, or the other core may be running");
    }
    usb.start(1, [] { mock::fail("interrupts are on while the flash is written"); });
    mock::spend(1);
    usb.stop();
    return mock::storage() + offset;
}

void flash_range_erase(uint32_t offset, size_t count) {
    uint8_t *const start = writable(offset, count, FLASH_SECTOR_SIZE);
    for (size_t done = 0; done < count; done += FLASH_SECTOR_SIZE) {
        mock::erase_sector(start + done);
    }
}

void flash_range_program(uint32_t offset, const uint8_t *data, size_t count) {
    uint8_t *const start = writable(offset, count, FLASH_PAGE_SIZE);
    for (size_t done = 0; done < count; done += FLASH_PAGE_SIZE) {
        mock::program_page(start + done, data + done, FLASH_PAGE_SIZE);
    }
}
