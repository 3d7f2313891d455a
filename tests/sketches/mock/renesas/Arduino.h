/* Arduino's Renesas core on the Uno R4 Minima. */
#pragma once
#include "portable.h"

static const uint8_t A0 = 14, A1 = 15;
static const uint32_t SystemCoreClock = 48000000;
extern MockSerial Serial;

int analogRead(uint8_t pin);
void analogReadResolution(int bits);

uint32_t __get_PRIMASK();
void __set_PRIMASK(uint32_t masked);
#define __disable_irq() __set_PRIMASK(1)

#define FLASH_TOTAL_SIZE 0x2000
#define FLASH_BLOCK_SIZE 0x400
