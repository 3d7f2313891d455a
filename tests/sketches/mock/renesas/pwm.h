#pragma once
#include "simulation.h"

class PwmOut {
  public:
    PwmOut(int number) : pin((uint32_t)number) {
    }
    bool begin(uint32_t period_us, uint32_t pulse_us) {
        if (period_us != 20000 || pulse_us != 0) {
            mock::fail("a servo must start at 50 Hz without pulses");
        }
        return true;
    }
    bool pulseWidth_us(int us) {
        mock::event("servo", pin, us);
        return true;
    }

  private:
    uint32_t pin;
};
