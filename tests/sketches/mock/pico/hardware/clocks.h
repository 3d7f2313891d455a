#pragma once
#include <Arduino.h>

enum clock_num_t { clk_sys = 5 };
uint32_t clock_get_hz(clock_num_t clock);
