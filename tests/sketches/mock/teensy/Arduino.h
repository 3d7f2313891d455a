#pragma once
#include "portable.h"

#define F_CPU_ACTUAL 600000000u
#define ARM_DWT_CYCCNT mock::cycles()
#define PIN_A0 (14)
/* The linker's symbol, whose declaration becomes a function's. */
#define _flashimagelen *mock_image_length()

extern MockSerial Serial;

int analogRead(uint8_t pin);
void analogReadResolution(unsigned int bits);
void analogReadAveraging(unsigned int count);

/* Unlike the portable one, it follows the resolution and the frequency. */
#define analogWrite teensy_analog_write
void analogWrite(uint8_t pin, int value);
uint32_t analogWriteResolution(uint32_t bits);
void analogWriteFrequency(uint8_t pin, float frequency);

class IntervalTimer {
  public:
    template <typename Period> bool begin(void (*handler)(), Period microseconds) {
        return begin_ticks(handler, (uint32_t)(24 * microseconds + 0.5));
    }
    void end();
    void priority(uint8_t value);

  private:
    bool begin_ticks(void (*handler)(), uint32_t ticks);
    mock::Timer timer;
    uint8_t nvic_priority = 128;
};

/* A register whose writes have an effect. */
struct Register {
    void (*write)(uint32_t);
    void operator=(uint32_t value) const {
        write(value);
    }
};

extern const Register ADC1_HC0, WDOG1_WCR, WDOG1_WSR;
extern uint32_t ADC1_HS, ADC1_R0, CCM_CCGR3, WDOG1_WMCR;
#define ADC_HS_COCO0 1u
#define CCM_CCGR_ON 3u
#define CCM_CCGR3_WDOG1(n) ((n) << 16)
#define WDOG_WCR_WDE (1u << 2)
#define WDOG_WCR_WDT (1u << 3)
#define WDOG_WCR_SRS (1u << 4)
#define WDOG_WCR_WDA (1u << 5)
#define WDOG_WCR_SRE (1u << 6)
#define WDOG_WCR_WT(n) ((n) << 8)
