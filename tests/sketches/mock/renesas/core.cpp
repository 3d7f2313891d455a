#include <Arduino.h>

const mock::Core mock::core = {SystemCoreClock, true, 256, 256};
MockSerial Serial;
static int resolution = 10;
static uint32_t primask;

int analogRead(uint8_t pin) {
    return mock::convert(pin, 25, 14 - resolution);
}

void analogReadResolution(int bits) {
    resolution = bits;
}

uint32_t __get_PRIMASK() {
    return primask;
}

void __set_PRIMASK(uint32_t masked) {
    primask = masked;
    mock::mask_interrupts(masked);
}
