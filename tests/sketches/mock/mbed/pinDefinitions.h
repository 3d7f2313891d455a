#pragma once
#include <stdint.h>

/* Here a PinName is the Arduino pin's number. */
enum PinName : int32_t { NC = -1 };
inline PinName digitalPinToPinName(uint8_t pin) {
    return (PinName)pin;
}
