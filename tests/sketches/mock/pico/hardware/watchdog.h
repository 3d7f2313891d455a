#pragma once
#include <Arduino.h>

void watchdog_enable(uint32_t milliseconds, bool pause_on_debug);
void watchdog_update();
