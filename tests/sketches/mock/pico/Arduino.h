#pragma once
#include "portable.h"

typedef unsigned int uint;
extern MockSerial Serial;

int analogRead(uint8_t pin);

enum gpio_function_t { GPIO_FUNC_PWM = 4 };
void gpio_set_function(uint gpio, gpio_function_t function);

extern struct RP2040 {
    void idleOtherCore();
    void resumeOtherCore();
} rp2040;
