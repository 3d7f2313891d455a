/* The SAMD21, as on the Zero, the MKR boards and the Nano 33 IoT: TC4's interrupt takes the frames.
 * There is no watchdog. */

uint32_t emg_core_init(void) {
    return SystemCoreClock / 1000u;
}

#if defined(USBCON) && !defined(USE_TINYUSB)
/* The USB port always reports room, waits 70 ms for a host that does not read, and then returns
 * -1. So it gets bytes only while a terminal is open. On the Zero, Serial is a UART. */
static inline bool is_open(Serial_ &port) {
    return port.dtr();
}

static inline bool is_open(Print &) {
    return true;
}

uint32_t emg_core_send(const uint8_t *data, uint32_t bytes) {
    const uint32_t room = is_open(Serial) ? (uint32_t)Serial.availableForWrite() : 0;
    const uint32_t sent = room ? (uint32_t)Serial.write(data, bytes < room ? bytes : room) : 0;
    return sent <= bytes ? sent : 0;
}
#endif

#if EMG_SAMPLES
uint32_t emg_board_cycles(void) {
    return micros() * (emg_clock_khz / 1000u);
}

extern "C" void TC4_Handler(void) {
    TC4->COUNT16.INTFLAG.reg = TC_INTFLAG_MC0;
    emg_arduino_sample();
}

static void control_timer(uint32_t bits) {
    TC4->COUNT16.CTRLA.reg = (uint16_t)bits;
    while (TC4->COUNT16.STATUS.bit.SYNCBUSY) {
    }
}

/* analogRead converts twice, which takes 850 us with the core's settings. A clock of 1.5 MHz and
 * 8 of its cycles for sampling bring that to an estimated 44 us. */
static void speed_up_adc(void) {
    while (ADC->STATUS.bit.SYNCBUSY) {
    }
    ADC->CTRLB.bit.PRESCALER = ADC_CTRLB_PRESCALER_DIV32_Val;
    ADC->SAMPCTRL.reg = 15;
}

static void prepare_pacing(void) {
    static const uint8_t shifts[] = {0, 1, 2, 3, 4, 6, 8, 10}; /* Of each prescaler setting. */
    const uint32_t ticks = EMG_FRAME_TICKS(SystemCoreClock);
    uint32_t setting = 0;
    while (setting + 1u < sizeof shifts && ticks >> shifts[setting] >= 0xFFFFu) {
        setting++;
    }
    speed_up_adc();
    GCLK->CLKCTRL.reg = GCLK_CLKCTRL_CLKEN | GCLK_CLKCTRL_GEN_GCLK0 | GCLK_CLKCTRL_ID_TC4_TC5;
    while (GCLK->STATUS.bit.SYNCBUSY) {
    }
    control_timer(TC_CTRLA_MODE_COUNT16 | TC_CTRLA_WAVEGEN_MFRQ | TC_CTRLA_PRESCALER(setting));
    TC4->COUNT16.CC[0].reg =
        (uint16_t)(((ticks + (1u << shifts[setting]) / 2u) >> shifts[setting]) - 1u);
    TC4->COUNT16.INTENSET.reg = TC_INTENSET_MC0;
    NVIC_SetPriority(TC4_IRQn, 3); /* Below that of millis(). */
    NVIC_EnableIRQ(TC4_IRQn);
}

void emg_core_alive(void) {
}

void emg_core_start(void) {
    control_timer(TC4->COUNT16.CTRLA.reg | TC_CTRLA_ENABLE);
}

void emg_core_stop(void) {
    control_timer(TC4->COUNT16.CTRLA.reg & ~TC_CTRLA_ENABLE);
}
#endif
