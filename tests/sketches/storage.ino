// Reports each slot's least and greatest byte, and then fills slot MOCK_SLOT with MOCK_FILL.
#include <stdlib.h>

#include "src/arduino_driver.h"

// No whole number of pages.
alignas(4) static uint8_t data[EMG_SLOT_BYTES - 12];

void setup() {
    for (uint32_t slot = 0; slot < 2; slot++) {
        uint8_t least = 255, greatest = 0;
        emg_board_load(slot, data, sizeof data);
        for (const uint8_t byte : data) {
            least = byte < least ? byte : least;
            greatest = byte > greatest ? byte : greatest;
        }
        mock::event("least", slot, least);
        mock::event("greatest", slot, greatest);
    }
    const uint32_t slot = (uint32_t)mock::setting("MOCK_SLOT", 0);
    memset(data, (int)mock::setting("MOCK_FILL", 0), sizeof data);
    mock::event("stored", slot, emg_board_store(slot, data, sizeof data));
    exit(0);
}

void loop() {
}

extern const uint32_t emg_arduino_inputs[] = EMG_INPUTS;
