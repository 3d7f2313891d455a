#pragma once
#include "simulation.h"

static struct {
    int begin(uint32_t timeout_ms) {
        mock::start_watchdog(timeout_ms);
        return 1;
    }
    void refresh() {
        mock::reload_watchdog();
    }
} WDT __attribute__((unused));
