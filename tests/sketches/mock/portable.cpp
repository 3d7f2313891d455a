/* The portable Arduino API on the simulation. */
#include "portable.h"

static PinMode modes[256];

void pinMode(uint32_t pin, PinMode mode) {
    modes[pin % 256] = mode;
}

void digitalWrite(uint32_t pin, PinStatus level) {
    if (modes[pin % 256] != OUTPUT) {
        mock::fail("digitalWrite to a pin that is no output");
    }
    mock::event("pin", pin, level);
}

PinStatus digitalRead(uint32_t pin) {
    return modes[pin % 256] == INPUT_PULLUP ? HIGH : LOW;
}

void analogWrite(uint32_t pin, int value) {
    mock::event("pwm", pin, value / 255.0);
}

void attachInterrupt(uint32_t, void (*handler)(), PinStatus) {
    static mock::Timer line;
    line.start(1e6 / mock::setting("MOCK_RATE", 1000), handler);
}

uint32_t millis() {
    return (uint32_t)(uint64_t)(mock::now_us() / 1000);
}

uint32_t micros() {
    return (uint32_t)(uint64_t)mock::now_us();
}

void delay(uint32_t milliseconds) {
    if (mock::in_interrupt()) {
        mock::fail("delay in an interrupt");
    }
    mock::spend(1000.0 * milliseconds);
}

void delayMicroseconds(uint32_t microseconds) {
    mock::spend(microseconds);
}

void yield() {
    mock::spend(1);
}

void noInterrupts() {
    mock::mask_interrupts(true);
}

void interrupts() {
    mock::mask_interrupts(false);
}
