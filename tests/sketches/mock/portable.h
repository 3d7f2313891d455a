/* The part of the Arduino API that every core has. A core's own Arduino.h adds analogRead and
 * whatever else differs, and declares Serial as a MockSerial or a class derived from it. */
#ifndef MOCK_PORTABLE_H
#define MOCK_PORTABLE_H

#include <string.h>

#include "simulation.h"

/* These are enumerations on the cores that use ArduinoCore-API, which is the stricter form. */
enum PinStatus { LOW, HIGH, CHANGE, FALLING, RISING };
enum PinMode { INPUT, OUTPUT, INPUT_PULLUP, INPUT_PULLDOWN };

void setup();
void loop();

void pinMode(uint32_t pin, PinMode mode);
void digitalWrite(uint32_t pin, PinStatus level);
PinStatus digitalRead(uint32_t pin);
void analogWrite(uint32_t pin, int value);
/* The pin falls MOCK_RATE times per second, as a converter's data-ready line does. */
void attachInterrupt(uint32_t pin, void (*handler)(), PinStatus edge);
#define digitalPinToInterrupt(pin) (pin)

/* unsigned long has 32 bits on the chips. */
uint32_t millis();
uint32_t micros();
void delay(uint32_t milliseconds);
void delayMicroseconds(uint32_t microseconds);
void yield();
void noInterrupts();
void interrupts();

class MockSerial {
  public:
    void begin(uint32_t baud) {
        mock::open_port(baud);
    }
    int available() {
        return (int)mock::port_waiting();
    }
    int read() {
        return mock::port_read();
    }
    int availableForWrite() {
        return (int)mock::port_room();
    }
    size_t write(const uint8_t *data, size_t bytes) {
        for (size_t i = 0; i < bytes; i++) {
            mock::port_write(data[i]);
        }
        return bytes;
    }
    explicit operator bool() {
        return mock::host_connected();
    }
};

#endif
