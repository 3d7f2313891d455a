#pragma once
#include <Arduino.h>

/* The times are assumed, and far above the usual ones. */
class DataFlashBlockDevice {
  public:
    static DataFlashBlockDevice &getInstance() {
        static DataFlashBlockDevice device;
        return device;
    }
    int read(void *buffer, uint32_t address, uint32_t size) {
        memcpy(buffer, mock::storage() + address, size);
        return 0;
    }
    /* Like the real one, it erases only the first block of the range. */
    int erase(uint32_t address, uint32_t size) {
        mock::spend(300000);
        memset(mock::storage() + address - address % FLASH_BLOCK_SIZE, 0xFF, FLASH_BLOCK_SIZE);
        return address + size > FLASH_TOTAL_SIZE;
    }
    int program(const void *buffer, uint32_t address, uint32_t size) {
        for (uint32_t i = 0; i < size; i++) {
            mock::storage()[address + i] &= ((const uint8_t *)buffer)[i];
            mock::spend(500);
        }
        return address + size > FLASH_TOTAL_SIZE;
    }
};
