/* The Uno R4's RA4M1 on Arduino's Renesas core. */
#include "arduino_driver.h"
#include "arduino_renesas.h"

#if EMG_SAMPLES
#if EMG_SERVOS
#include <pwm.h>

#define SERVO_PERIOD_US 20000u
static PwmOut *servos[EMG_SERVOS];

/* The compare register is buffered, so the width changes with the next period. */
void emg_board_servo(uint32_t index, uint32_t microseconds) {
    servos[index]->pulseWidth_us((int)microseconds);
}
#endif

void emg_core_prepare(void) {
#if EMG_OWN_ADC
    analogReadResolution(EMG_ADC_BITS);
#endif
#if EMG_SERVOS
    static const uint8_t pins[] = EMG_SERVO_PINS;
    for (uint32_t i = 0; i < EMG_SERVOS; i++) {
        servos[i] = new PwmOut(pins[i]);
        servos[i]->begin((uint32_t)SERVO_PERIOD_US, (uint32_t)0);
    }
#endif
    prepare_pacing();
}

#if EMG_RECALIBRATES
/* The slots are the halves of the 8 KiB of data flash. */
#include <DataFlashBlockDevice.h>

#define SLOT_BYTES (FLASH_TOTAL_SIZE / 2u)

void emg_board_load(uint32_t slot, void *data, uint32_t bytes) {
    DataFlashBlockDevice::getInstance().read(data, slot * SLOT_BYTES, bytes);
}

/* Block by block, since the library's erase never gets beyond the first block of a range. */
bool emg_board_store(uint32_t slot, const void *data, uint32_t bytes) {
    DataFlashBlockDevice &flash = DataFlashBlockDevice::getInstance();
    for (uint32_t done = 0; done < bytes; done += FLASH_BLOCK_SIZE) {
        const uint32_t address = slot * SLOT_BYTES + done;
        const uint32_t part = bytes - done < FLASH_BLOCK_SIZE ? bytes - done : FLASH_BLOCK_SIZE;
        emg_core_alive();
        if (flash.erase(address, FLASH_BLOCK_SIZE) != 0) {
            return false;
        }
        emg_core_alive();
        if (flash.program((const uint8_t *)data + done, address, part) != 0) {
            return false;
        }
    }
    return true;
}
#endif
#endif
