#include <Arduino.h>

const mock::Core mock::core = {F_CPU, false, 64, 64};
PlainSerial Serial;

uint32_t analogRead(uint32_t pin) {
    return (uint32_t)mock::convert(pin, 50);
}
