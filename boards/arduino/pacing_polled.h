/* A core whose timers are unknown: loop() takes each frame when micros() says that it is due. So
 * here a decision does delay a sample. One that is more than half a period late is reported as a
 * missed deadline, and never decided on. There is no watchdog. */
#pragma message "This core has no known timer, so a decision must take under half a sample period."
#pragma message "A Pico and a Teensy 4.0 each have a --board of their own."

/* Without F_CPU, a "cycle" is a microsecond. */
uint32_t emg_core_init(void) {
#ifdef F_CPU
    return F_CPU / 1000000u * 1000u;
#else
    return 1000u;
#endif
}

/* A port that does not implement availableForWrite always reports no room. It gets single bytes. */
uint32_t emg_core_send(const uint8_t *data, uint32_t bytes) {
    static bool reports_room;
    const int reported = Serial.availableForWrite();
    reports_room = reports_room || reported > 0;
    const uint32_t room = reported > 0 ? (uint32_t)reported : !reports_room;
    return room ? Serial.write(data, bytes < room ? bytes : room) : 0;
}

#if EMG_SAMPLES
static struct {
    bool running;
    uint32_t due_us, remainder; /* The latter in microseconds / EMG_RATE_MILLIHZ. */
} pacing;

uint32_t emg_board_cycles(void) {
    return micros() * (emg_clock_khz / 1000u);
}

static void prepare_pacing(void) {
}

void emg_core_alive(void) {
    const uint32_t now = micros();
    if (!pacing.running || (int32_t)(now - pacing.due_us) < 0) {
        return;
    }
    emg_arduino_sample();
    while ((int32_t)(now - pacing.due_us) >= 0) {
        pacing.remainder += 1000000000u;
        pacing.due_us += pacing.remainder / EMG_RATE_MILLIHZ;
        pacing.remainder %= EMG_RATE_MILLIHZ;
    }
}

void emg_core_start(void) {
    pacing.due_us = micros() + EMG_FRAME_TICKS(1000000u);
    pacing.running = true;
}

void emg_core_stop(void) {
    pacing.running = false;
}
#endif
