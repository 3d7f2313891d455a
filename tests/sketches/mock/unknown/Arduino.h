/* A core with nothing but the portable API, whose port does not implement availableForWrite. */
#pragma once
#include "portable.h"

#define F_CPU 48000000u
static const uint8_t A0 = 14, A1 = 15;

uint32_t analogRead(uint32_t pin);

struct PlainSerial : MockSerial {
    int availableForWrite() {
        return 0;
    }
};
extern PlainSerial Serial;
