#pragma once
#include <stdint.h>

extern struct USBSerial {
    void send_nb(uint8_t *buffer, uint32_t size, uint32_t *actual, bool now = true);
} _SerialUSB;
