#pragma once
#include <Arduino.h>

#define PICO_HIGHEST_IRQ_PRIORITY 0
void irq_set_priority(uint number, uint8_t priority);
