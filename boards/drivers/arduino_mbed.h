/* Pacing, the watchdog and the port on Arduino's Mbed OS core, for one board.cpp to include. Its
 * analogRead, SPI and Wire take a mutex, which an interrupt may not do. So a ticker's interrupt
 * wakes a thread of the highest priority, and that takes the frame. */
#include <mbed.h>

uint32_t emg_core_init(void) {
    return SystemCoreClock / 1000u;
}

#ifdef SERIAL_CDC
#include <USB/PluggableUSBSerial.h>

/* Serial.write would wait for ever for a host that has stopped reading. A host holds back a full
 * packet of 64 bytes until a shorter one follows. */
uint32_t emg_core_send(const uint8_t *data, uint32_t bytes) {
    uint32_t sent;
    _SerialUSB.send_nb(const_cast<uint8_t *>(data), bytes < 63u ? bytes : 63u, &sent);
    return sent;
}
#else
uint32_t emg_core_send(const uint8_t *data, uint32_t) {
    return Serial.write(*data);
}
#endif

#if EMG_SAMPLES
#define FRAME_DUE 1u
#define WATCHDOG_TICK_MS 100
#define WATCHDOG_TICKS 10u

static rtos::Thread sampler(osPriorityRealtime, 2048);
static rtos::Mutex sampling;
static mbed::Ticker pacer, watchdog;
static volatile uint32_t watchdog_ticks;

uint32_t emg_board_cycles(void) {
    return micros() * (emg_clock_khz / 1000u);
}

void emg_core_ready(void) {
    sampler.flags_set(FRAME_DUE);
}

static void take_frames(void) {
    for (;;) {
        rtos::ThisThread::flags_wait_any(FRAME_DUE);
        sampling.lock();
        emg_arduino_sample();
        sampling.unlock();
    }
}

/* The nRF52's own watchdog cannot be stopped, and could reset the chip while its bootloader takes
 * an upload. This one notices a loop() that hangs, but not a hang with interrupts masked. */
static void watch(void) {
    watchdog_ticks = watchdog_ticks + 1u;
    if (watchdog_ticks > WATCHDOG_TICKS) {
        NVIC_SystemReset();
    }
}

static void prepare_pacing(void) {
    sampler.start(take_frames);
    watchdog.attach(watch, std::chrono::milliseconds(WATCHDOG_TICK_MS));
}

void emg_core_alive(void) {
    watchdog_ticks = 0;
}

void emg_core_start(void) {
    pacer.attach(emg_core_ready, std::chrono::microseconds(EMG_FRAME_TICKS(1000000u)));
}

/* The thread may be waiting for a bus in the middle of a frame. */
void emg_core_stop(void) {
    pacer.detach();
    sampling.lock();
    sampling.unlock();
}
#endif
