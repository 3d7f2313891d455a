/* Pacing, the cycle counter and the watchdog on stm32duino, for one board.cpp to include. The
 * timer's interrupt has a lower priority than those of the serial port, I2C and millis(). */
#include <IWatchdog.h>

#define WATCHDOG_US 1000000u

uint32_t emg_core_init(void) {
    return SystemCoreClock / 1000u;
}

#if EMG_SAMPLES
static HardwareTimer *timer;

uint32_t emg_board_cycles(void) {
#ifdef DWT_BASE
    return dwt_getCycles(); /* The core has started it. */
#else
    return micros() * (emg_clock_khz / 1000u);
#endif
}

/* Every variant sets a timer aside for the Servo library, which this firmware does not use. */
static void prepare_pacing(void) {
    timer = new HardwareTimer(TIMER_SERVO);
    const uint32_t ticks = EMG_FRAME_TICKS(timer->getTimerClkFreq());
    const uint32_t prescaler = ticks / 0x10000u + 1u;
    timer->setPrescaleFactor(prescaler);
    timer->setOverflow((ticks + prescaler / 2u) / prescaler, TICK_FORMAT);
    timer->attachInterrupt(emg_arduino_sample);
    IWatchdog.begin(WATCHDOG_US);
}

void emg_core_alive(void) {
    IWatchdog.reload();
}

void emg_core_start(void) {
    timer->setCount(0);
    timer->resume();
}

void emg_core_stop(void) {
    timer->pause();
}
#endif
