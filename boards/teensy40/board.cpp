/* The Teensy 4.0, on PJRC's core. An IntervalTimer paces the samples, from an interrupt that
 * pre-empts USB's. */
#include "arduino_driver.h"

#ifndef ARDUINO_TEENSY40
#error "This sketch is for the Teensy 4.0. Choose that board, or build for --board arduino."
#endif

uint32_t emg_core_init(void) {
    return F_CPU_ACTUAL / 1000u;
}

#if EMG_SAMPLES

/* The core's start-up code has started the counter. */
uint32_t emg_board_cycles(void) {
    return ARM_DWT_CYCCNT;
}

/* ---- Sampling ---- */

/* Lower is more urgent: SysTick has 32, and USB 128. */
#define SAMPLER_PRIORITY 48

static IntervalTimer sampler;

#if EMG_OWN_ADC
static_assert(EMG_ADC_BITS == 12, "The Teensy's ADC is run with 12 bits.");

/* ADC1's input behind each pin from A0 to A9. */
static const uint8_t adc_inputs[] = {7, 8, 12, 11, 6, 5, 15, 0, 13, 14};
static constexpr uint32_t pins[] = EMG_INPUTS;

static constexpr bool on_adc1(uint32_t c) {
    return c == EMG_CHANNELS || (pins[c] - PIN_A0 < sizeof adc_inputs && on_adc1(c + 1u));
}
static_assert(on_adc1(0), "The inputs must be among pins 14 to 23 (A0 to A9).");

/* analogRead calls yield() while it waits, which would run the sketch's events in the interrupt. */
uint16_t emg_core_read(uint32_t channel) {
    ADC1_HC0 = adc_inputs[pins[channel] - PIN_A0];
    while (!(ADC1_HS & ADC_HS_COCO0)) {
    }
    return (uint16_t)ADC1_R0;
}
#endif

/* A period in floating point is rounded to the timer's 24 MHz, not to whole microseconds. */
void emg_core_start(void) {
    sampler.priority(SAMPLER_PRIORITY);
    sampler.begin(emg_arduino_sample, 1e9 / EMG_RATE_MILLIHZ);
}

void emg_core_stop(void) {
    sampler.end();
}

/* ---- PWM ----
 * The servos' pins are A and B outputs of FlexPWM, where a new duty starts with a period. Pins 2
 * and 3, 6 and 9, and 7 and 8 share a frequency. */

#define PWM_BITS 15

#if EMG_SERVOS
#define SERVO_PERIOD_US 20000u
static const uint8_t servo_pins[] = EMG_SERVO_PINS;

void emg_board_servo(uint32_t index, uint32_t microseconds) {
    const uint32_t duty = ((microseconds << PWM_BITS) + SERVO_PERIOD_US / 2u) / SERVO_PERIOD_US;
    analogWrite(servo_pins[index], (int)duty);
}
#endif

#if EMG_PWM
void emg_core_pwm(uint32_t level) {
    analogWrite(EMG_PWM_PIN, (int)level);
}
#endif

/* ---- Storage ----
 * The core's EEPROM spreads neighbouring bytes over shared sectors, and erases those in place. The
 * slots have sectors of their own at the end of the program's space. They are written through the
 * EEPROM's flash routines, which the core offers to LittleFS but declares in no header. */

#if EMG_RECALIBRATES
#define FLASH_START 0x60000000u
#define PROGRAM_BYTES (1984u * 1024u)
#define SECTOR_BYTES 4096u
#define PAGE_BYTES 256u
static_assert(EMG_SLOT_BYTES % SECTOR_BYTES == 0, "slot_bytes must be a multiple of 4096.");

extern "C" {
extern unsigned long _flashimagelen; /* Its address is the program's size. */
void eepromemu_flash_erase_sector(void *address);
void eepromemu_flash_write(void *address, const void *data, uint32_t bytes);
}

static uint8_t *slot_start(uint32_t slot) {
    return (uint8_t *)(uintptr_t)(FLASH_START + PROGRAM_BYTES - (2u - slot) * EMG_SLOT_BYTES);
}

void emg_board_load(uint32_t slot, void *data, uint32_t bytes) {
    memcpy(data, slot_start(slot), bytes);
}

bool emg_board_store(uint32_t slot, const void *data, uint32_t bytes) {
    uint8_t *const start = slot_start(slot);
    if (bytes > EMG_SLOT_BYTES || (uintptr_t)start < FLASH_START + (uintptr_t)&_flashimagelen) {
        return false;
    }
    for (uint32_t done = 0; done < bytes; done += PAGE_BYTES) {
        emg_core_alive();
        if (done % SECTOR_BYTES == 0) {
            eepromemu_flash_erase_sector(start + done);
        }
        eepromemu_flash_write(start + done, (const uint8_t *)data + done,
                              bytes - done < PAGE_BYTES ? bytes - done : PAGE_BYTES);
    }
    return memcmp(start, data, bytes) == 0;
}
#endif

/* ---- Start-up and the watchdog ---- */

#define WATCHDOG_HALF_SECONDS 4u

void emg_core_prepare(void) {
#if EMG_OWN_ADC
    /* The core starts with 10 bits, and with the mean of four conversions. */
    analogReadResolution(EMG_ADC_BITS);
    analogReadAveraging(1);
    for (uint32_t c = 0; c < EMG_CHANNELS; c++) {
        analogRead((uint8_t)pins[c]); /* It turns off the pin's keeper, which loads the signal. */
    }
#endif
    analogWriteResolution(PWM_BITS);
#if EMG_SERVOS
    for (uint32_t i = 0; i < EMG_SERVOS; i++) {
        analogWriteFrequency(servo_pins[i], 1e6f / SERVO_PERIOD_US);
    }
#endif
    /* Writing 0 to SRS or WDA would reset the chip at once. WMCR stops the power-down counter. */
    CCM_CCGR3 |= CCM_CCGR3_WDOG1(CCM_CCGR_ON);
    WDOG1_WMCR = 0;
    WDOG1_WCR = WDOG_WCR_WT(WATCHDOG_HALF_SECONDS - 1u) | WDOG_WCR_WDE | WDOG_WCR_WDT |
                WDOG_WCR_SRE | WDOG_WCR_SRS | WDOG_WCR_WDA;
}

void emg_core_alive(void) {
    WDOG1_WSR = 0x5555;
    WDOG1_WSR = 0xAAAA;
}
#endif
