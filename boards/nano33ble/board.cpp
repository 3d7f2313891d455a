/* The Nano 33 BLE's nRF52840 on Arduino's Mbed OS core. */
#include "arduino_driver.h"
#include "arduino_mbed.h"

#if EMG_SAMPLES
#if EMG_SERVOS
/* Mbed's PwmOut takes a whole PWM unit per pin and restarts it at each change. So the last two
 * units are driven directly: each plays four widths from memory in a loop, and reads them anew for
 * every period. */
#include <pinDefinitions.h>

#define SERVO_PERIOD_US 20000u
#define HIGH_FIRST 0x8000u
static_assert(EMG_SERVOS <= 8, "Two PWM units drive at most eight servos.");
static volatile uint16_t widths[8];

static void prepare_servos(void) {
    static const uint8_t pins[] = EMG_SERVO_PINS;
    for (uint32_t first = 0; first < EMG_SERVOS; first += 4u) {
        NRF_PWM_Type *const unit = first ? NRF_PWM2 : NRF_PWM3;
        for (uint32_t i = first; i < first + 4u; i++) {
            widths[i] = HIGH_FIRST;
            unit->PSEL.OUT[i - first] =
                (uint32_t)(i < EMG_SERVOS ? digitalPinToPinName(pins[i]) : NC);
        }
        unit->ENABLE = 1;
        unit->MODE = PWM_MODE_UPDOWN_Up;
        unit->PRESCALER = PWM_PRESCALER_PRESCALER_DIV_16; /* 1 MHz */
        unit->COUNTERTOP = SERVO_PERIOD_US;
        unit->DECODER = PWM_DECODER_LOAD_Individual << PWM_DECODER_LOAD_Pos;
        for (uint32_t sequence = 0; sequence < 2u; sequence++) {
            unit->SEQ[sequence].PTR = (uintptr_t)(widths + first);
            unit->SEQ[sequence].CNT = 4;
            unit->SEQ[sequence].REFRESH = 0;
            unit->SEQ[sequence].ENDDELAY = 0;
        }
        unit->LOOP = 1;
        unit->SHORTS = PWM_SHORTS_LOOPSDONE_SEQSTART0_Msk;
        unit->TASKS_SEQSTART[0] = 1;
    }
}

void emg_board_servo(uint32_t index, uint32_t microseconds) {
    widths[index] = (uint16_t)(HIGH_FIRST | microseconds);
}
#endif

void emg_core_prepare(void) {
    NRF_CLOCK->TASKS_HFCLKSTART = 1; /* Otherwise the crystal runs only while USB has power. */
#if EMG_OWN_ADC
    analogReadResolution(EMG_ADC_BITS);
#endif
#if EMG_SERVOS
    prepare_servos();
#endif
    prepare_pacing();
}

#if EMG_RECALIBRATES
/* The slots lie at the end of the 1 MiB of flash. Erasing a page halts the core for 85 ms. */
#define PAGE_BYTES 4096u
#define SLOT_ADDRESS(slot) (0x100000u - (2u - (slot)) * EMG_SLOT_BYTES)
static_assert(EMG_SLOT_BYTES % PAGE_BYTES == 0, "A slot consists of whole pages.");

void emg_board_load(uint32_t slot, void *data, uint32_t bytes) {
    mbed::FlashIAP flash;
    flash.init();
    flash.read(data, SLOT_ADDRESS(slot), bytes);
    flash.deinit();
}

bool emg_board_store(uint32_t slot, const void *data, uint32_t bytes) {
    mbed::FlashIAP flash;
    bool written = flash.init() == 0;
    for (uint32_t done = 0; written && done < bytes; done += PAGE_BYTES) {
        const uint32_t address = SLOT_ADDRESS(slot) + done;
        const uint32_t part = bytes - done < PAGE_BYTES ? bytes - done : PAGE_BYTES;
        emg_core_alive();
        written = flash.erase(address, PAGE_BYTES) == 0 &&
                  flash.program((const uint8_t *)data + done, address, part) == 0;
    }
    flash.deinit();
    return written;
}
#endif
#endif
