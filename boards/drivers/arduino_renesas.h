/* Pacing, the watchdog and the port on Arduino's Renesas core, for one board.cpp to
 * include. Its analogRead polls the ADC and takes no lock, so the timer's interrupt calls it. */
#include <FspTimer.h>
#include <WDT.h>

uint32_t emg_core_init(void) {
    return SystemCoreClock / 1000u;
}

#ifdef NO_USB
/* On the Uno R4 WiFi, Serial is a UART that has no buffer and always reports no room. */
uint32_t emg_core_send(const uint8_t *data, uint32_t) {
    return Serial.write(*data);
}
#endif

#if EMG_SAMPLES
#define TIMER_PRIORITY 14u /* Below those of the serial port and I2C. */
#define WATCHDOG_MS 1000u

static FspTimer timer;

/* micros() ends by unmasking its own interrupt, so a call that interrupts another could make that
 * one a millisecond short. */
uint32_t emg_board_cycles(void) {
    const uint32_t masked = __get_PRIMASK();
    __disable_irq();
    const uint32_t now = micros();
    __set_PRIMASK(masked);
    return now * (emg_clock_khz / 1000u);
}

static void tick(timer_callback_args_t *) {
    emg_arduino_sample();
}

/* PWM pins have fixed timers, so they claim theirs first. The first free one is then a GPT, which
 * may count only 16 bits and divides its clock by a power of four. */
static void prepare_pacing(void) {
#if EMG_PWM
    emg_core_pwm(0);
#endif
    const uint32_t ticks = EMG_FRAME_TICKS(R_FSP_SystemClockHzGet(FSP_PRIV_CLOCK_PCLKD));
    uint32_t shift = 0;
    while (ticks >> shift >= 0xFFFFu) {
        shift += 2u;
    }
    uint8_t type = GPT_TIMER;
    const int8_t channel = FspTimer::get_available_timer(type);
    const uint32_t period = (ticks + (1u << shift) / 2u) >> shift;
    if (channel >= 0 && type == GPT_TIMER &&
        timer.begin(TIMER_MODE_PERIODIC, type, (uint8_t)channel, period, period / 2u,
                    (timer_source_div_t)shift, tick)) {
        timer.setup_overflow_irq(TIMER_PRIORITY);
        timer.open();
    }
    WDT.begin(WATCHDOG_MS);
}

void emg_core_alive(void) {
    WDT.refresh();
}

void emg_core_start(void) {
    timer.reset();
    timer.start();
}

void emg_core_stop(void) {
    timer.stop();
}
#endif
