#pragma once
#include "simulation.h"

/* The low-speed clock may run at 47 kHz instead of 32. */
static struct {
    void begin(uint32_t timeout_us) {
        set(timeout_us);
    }
    void set(uint32_t timeout_us) {
        mock::start_watchdog(timeout_us / 1000.0 * 32 / 47);
    }
    void reload() {
        mock::reload_watchdog();
    }
} IWatchdog __attribute__((unused));
