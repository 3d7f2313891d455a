/* The Raspberry Pi Pico, on Earle Philhower's core. A hardware alarm of its own paces the samples,
 * from an interrupt that pre-empts those of USB and of the core's shared alarms. */
#include "arduino_driver.h"

#if !defined(ARDUINO_PICO_MAJOR) || ARDUINO_PICO_MAJOR < 4 || defined(__FREERTOS)
#error "This sketch needs version 4 or later of Earle Philhower's core, without FreeRTOS. \
In the Arduino IDE, choose the board under Raspberry Pi Pico/RP2040/RP2350, not under Mbed OS. \
In PlatformIO, keep the platform and the board_build.core that emgedge build wrote."
#endif

#include <hardware/adc.h>
#include <hardware/clocks.h>
#include <hardware/flash.h>
#include <hardware/irq.h>
#include <hardware/pwm.h>
#include <hardware/timer.h>
#include <hardware/watchdog.h>

uint32_t emg_core_init(void) {
    return clock_get_hz(clk_sys) / 1000u;
}

#if EMG_SAMPLES

/* The core's own cycle count extends SysTick in an interrupt, and so jumps when it is read from
 * another or after a flash write. This one advances once per microsecond. */
uint32_t emg_board_cycles(void) {
    return time_us_32() * (emg_clock_khz / 1000u);
}

/* ---- Sampling ---- */

#define FIRST_ADC_PIN 26u

static uint alarm_number;
static uint64_t due_us;

/* The fraction of a microsecond carries over, so that the mean rate is exact. An alarm is refused
 * if its time has passed. */
static void set_next_alarm(void) {
    static uint32_t fraction;
    do {
        fraction += 1000000000u;
        due_us += fraction / EMG_RATE_MILLIHZ;
        fraction %= EMG_RATE_MILLIHZ;
    } while (hardware_alarm_set_target(alarm_number, from_us_since_boot(due_us)));
}

static void on_alarm(uint) {
    set_next_alarm();
    emg_arduino_sample();
}

#if EMG_OWN_ADC
/* analogRead takes a mutex, and gives 0 to an interrupt that finds it taken. */
uint16_t emg_core_read(uint32_t channel) {
    adc_select_input(emg_arduino_inputs[channel] - FIRST_ADC_PIN);
    return adc_read();
}
#endif

void emg_core_start(void) {
    due_us = time_us_64();
    set_next_alarm();
}

void emg_core_stop(void) {
    hardware_alarm_cancel(alarm_number);
}

/* ---- PWM ----
 * analogWrite has one frequency for all pins, of at least 100 Hz, so the slices are set up here.
 * Pins 2n and 2n + 1 share slice n mod 8. A new level starts with a period. */

#if EMG_SERVOS || EMG_PWM
static void start_pwm(uint pin, float divider, uint16_t top) {
    pwm_config config = pwm_get_default_config();
    pwm_config_set_clkdiv(&config, divider);
    pwm_config_set_wrap(&config, top);
    pwm_init(pwm_gpio_to_slice_num(pin), &config, true);
    gpio_set_function(pin, GPIO_FUNC_PWM);
}
#endif

#if EMG_SERVOS
/* Two steps per microsecond keep the divider below its limit of 256 on an overclocked chip. */
#define SERVO_STEPS_PER_US 2u
static const uint servo_pins[] = EMG_SERVO_PINS;

void emg_board_servo(uint32_t index, uint32_t microseconds) {
    pwm_set_gpio_level(servo_pins[index], (uint16_t)(microseconds * SERVO_STEPS_PER_US));
}
#endif

#if EMG_PWM
void emg_core_pwm(uint32_t level) {
    pwm_set_gpio_level(EMG_PWM_PIN, (uint16_t)level);
}
#endif

/* ---- Storage ----
 * The core's EEPROM is a single sector. The slots have sectors of their own, at the end of the
 * program's space, which the file system and the EEPROM follow. */

#if EMG_RECALIBRATES
static_assert(EMG_SLOT_BYTES % FLASH_SECTOR_SIZE == 0, "slot_bytes must be a multiple of 4096.");
extern "C" uint8_t _FS_start, __flash_binary_end;

static uintptr_t slot_address(uint32_t slot) {
    return (uintptr_t)&_FS_start - (2u - slot) * EMG_SLOT_BYTES;
}

/* Program a page, or with none, erase a sector. No code may run from flash meanwhile. */
static void change_flash(uintptr_t address, const uint8_t *page) {
    watchdog_update();
    noInterrupts();
    rp2040.idleOtherCore();
    if (page) {
        flash_range_program((uint32_t)(address - XIP_BASE), page, FLASH_PAGE_SIZE);
    } else {
        flash_range_erase((uint32_t)(address - XIP_BASE), FLASH_SECTOR_SIZE);
    }
    rp2040.resumeOtherCore();
    interrupts();
}

void emg_board_load(uint32_t slot, void *data, uint32_t bytes) {
    memcpy(data, (const void *)slot_address(slot), bytes);
}

bool emg_board_store(uint32_t slot, const void *data, uint32_t bytes) {
    const uintptr_t address = slot_address(slot);
    if (bytes > EMG_SLOT_BYTES || address < (uintptr_t)&__flash_binary_end) {
        return false;
    }
    for (uint32_t done = 0; done < bytes; done += FLASH_PAGE_SIZE) {
        uint8_t page[FLASH_PAGE_SIZE];
        const uint32_t left = bytes - done;
        memset(page, 0xFF, sizeof page);
        memcpy(page, (const uint8_t *)data + done, left < sizeof page ? left : sizeof page);
        if (done % FLASH_SECTOR_SIZE == 0) {
            change_flash(address + done, NULL);
        }
        change_flash(address + done, page);
    }
    return memcmp((const void *)address, data, bytes) == 0;
}
#endif

/* ---- Start-up and the watchdog ---- */

/* Longer than a sector's erase, and than the 1 s for which the core may wait for a USB host. */
#define WATCHDOG_MS 2000u

void emg_core_prepare(void) {
#if EMG_OWN_ADC
    static_assert(EMG_ADC_BITS == 12, "The Pico's ADC has 12 bits.");
    adc_init();
    for (uint32_t c = 0; c < EMG_CHANNELS; c++) {
        adc_gpio_init(emg_arduino_inputs[c]);
    }
#endif
#if EMG_SERVOS
    for (uint32_t i = 0; i < EMG_SERVOS; i++) {
        start_pwm(servo_pins[i], (float)emg_clock_khz / (1000.0f * SERVO_STEPS_PER_US),
                  20000u * SERVO_STEPS_PER_US - 1u);
    }
#endif
#if EMG_PWM
    start_pwm(EMG_PWM_PIN, 1.0f, 32767u);
#endif
    alarm_number = (uint)hardware_alarm_claim_unused(true);
    hardware_alarm_set_callback(alarm_number, on_alarm);
    irq_set_priority(hardware_alarm_get_irq_num(alarm_number), PICO_HIGHEST_IRQ_PRIORITY);
    watchdog_enable(WATCHDOG_MS, true);
}

void emg_core_alive(void) {
    watchdog_update();
}
#endif
