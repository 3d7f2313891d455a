/* An SPI bus with an ADS1299 on it, whose channels play the signal. */
#pragma once
#include "portable.h"

enum { MSBFIRST = 1, SPI_MODE1 = 1 };

struct SPISettings {
    SPISettings(uint32_t clock_hz, int, int) : byte_us(8e6 / clock_hz) {
    }
    double byte_us;
};

static class {
  public:
    void begin() {
    }
    void beginTransaction(SPISettings settings) {
        byte_us = settings.byte_us;
    }
    void endTransaction() {
    }
    /* Commands are ignored. Zeros clock out three bytes of status and three per channel. */
    void transfer(void *buffer, size_t count) {
        uint8_t *bytes = (uint8_t *)buffer;
        mock::spend(3 * byte_us);
        for (size_t at = 3; bytes[0] == 0 && at + 3 <= count; at += 3) {
            const int32_t value = mock::convert((uint32_t)at, 3 * byte_us);
            for (size_t i = 0; i < 3; i++) {
                bytes[at + i] = (uint8_t)(value >> (16 - 8 * i));
            }
        }
    }

  private:
    double byte_us;
} SPI;
