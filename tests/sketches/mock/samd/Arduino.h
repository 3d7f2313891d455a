/* The SAMD21's core, with the registers of TC4 and the ADC that the sketch uses. */
#pragma once
#include "portable.h"

static const uint8_t A0 = 15, A1 = 16;
static const uint32_t SystemCoreClock = 48000000;

int analogRead(uint8_t pin);

struct Print : MockSerial {};
struct Serial_ : Print {
    int availableForWrite() {
        return 63;
    }
    size_t write(const uint8_t *data, size_t bytes);
    bool dtr() {
        return mock::host_connected();
    }
};
extern Serial_ Serial;

#define GCLK_CLKCTRL_CLKEN 0x4000u
#define GCLK_CLKCTRL_GEN_GCLK0 0u
#define GCLK_CLKCTRL_ID_TC4_TC5 0x1Cu
#define TC_CTRLA_ENABLE 2u
#define TC_CTRLA_MODE_COUNT16 0u
#define TC_CTRLA_WAVEGEN_MFRQ 0x20u
#define TC_CTRLA_PRESCALER(value) ((value) << 8)
#define TC_INTFLAG_MC0 0x10u
#define TC_INTENSET_MC0 0x10u
#define ADC_CTRLB_PRESCALER_DIV32_Val 3u

struct Register {
    uint16_t reg;
    struct {
        uint8_t SYNCBUSY, PRESCALER;
    } bit;
};
struct TimerControl {
    void operator=(uint16_t bits);
    operator uint16_t() const {
        return value;
    }
    uint16_t value;
};
extern struct Tc {
    struct {
        struct {
            TimerControl reg;
        } CTRLA;
        Register STATUS, INTFLAG, INTENSET, CC[2];
    } COUNT16;
} TC4[1];
extern struct Adc {
    Register STATUS, CTRLB, SAMPCTRL;
} ADC[1];
extern struct Gclk {
    Register STATUS, CLKCTRL;
} GCLK[1];

enum IRQn_Type { TC4_IRQn = 19 };
void NVIC_SetPriority(IRQn_Type interrupt, uint32_t priority);
void NVIC_EnableIRQ(IRQn_Type interrupt);
extern "C" void TC4_Handler(void) __attribute__((weak));
