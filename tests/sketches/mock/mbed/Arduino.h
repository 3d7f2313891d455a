/* Arduino's Mbed OS core on the Nano 33 BLE, with the registers that the sketch uses. */
#pragma once
#include "portable.h"

#define SERIAL_CDC
static const uint8_t A0 = 14, A1 = 15;
static const uint32_t SystemCoreClock = 64000000;

struct UART : MockSerial {
    int availableForWrite() {
        return 0;
    }
};
extern UART Serial;

int analogRead(uint8_t pin);
void analogReadResolution(int bits);
void NVIC_SystemReset();

extern struct NRF_CLOCK_Type {
    uint32_t TASKS_HFCLKSTART;
} NRF_CLOCK[1];
extern struct NRF_PWM_Type {
    uint32_t TASKS_SEQSTART[2], SHORTS, ENABLE, MODE, COUNTERTOP, PRESCALER, DECODER, LOOP;
    struct {
        uintptr_t PTR;
        uint32_t CNT, REFRESH, ENDDELAY;
    } SEQ[2];
    struct {
        uint32_t OUT[4];
    } PSEL;
} NRF_PWM2[1], NRF_PWM3[1];
#define PWM_MODE_UPDOWN_Up 0u
#define PWM_PRESCALER_PRESCALER_DIV_16 4u
#define PWM_DECODER_LOAD_Individual 2u
#define PWM_DECODER_LOAD_Pos 0u
#define PWM_SHORTS_LOOPSDONE_SEQSTART0_Msk 4u
