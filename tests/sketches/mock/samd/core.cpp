#include <Arduino.h>

const mock::Core mock::core = {SystemCoreClock, true, 256, 64};
Serial_ Serial;
Tc TC4[1];
Gclk GCLK[1];
Adc ADC[1] = {{{}, {0, {0, 7}}, {63, {}}}}; /* The core divides the clock by 512. */
static bool enabled;

/* Two conversions of 6 clock cycles after sampling, and the calls around them. */
int analogRead(uint8_t pin) {
    const double clock_us = (4 << ADC->CTRLB.bit.PRESCALER) / 48.0;
    return mock::convert(pin, 2 * ((ADC->SAMPCTRL.reg + 1) / 2.0 + 6) * clock_us + 25);
}

size_t Serial_::write(const uint8_t *data, size_t bytes) {
    if (!mock::host_connected()) {
        mock::spend(70000);
        return (uint32_t)-1;
    }
    return MockSerial::write(data, bytes);
}

void TimerControl::operator=(uint16_t bits) {
    static const int dividers[] = {1, 2, 4, 8, 16, 64, 256, 1024};
    static mock::Timer timer;
    const bool clocked = GCLK->CLKCTRL.reg == (GCLK_CLKCTRL_CLKEN | GCLK_CLKCTRL_ID_TC4_TC5);
    const bool raises = enabled && TC4->COUNT16.INTENSET.reg == TC_INTENSET_MC0;
    const int top = bits & TC_CTRLA_WAVEGEN_MFRQ ? TC4->COUNT16.CC[0].reg : 0xFFFF;
    value = bits;
    timer.stop();
    if (clocked && raises && bits & TC_CTRLA_ENABLE) {
        timer.start((top + 1) * dividers[bits >> 8 & 7] / 48.0, TC4_Handler);
    }
}

void NVIC_SetPriority(IRQn_Type, uint32_t) {
}

void NVIC_EnableIRQ(IRQn_Type) {
    enabled = true;
}
