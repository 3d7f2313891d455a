#pragma once
#include "simulation.h"

#define GPT_TIMER 0
enum timer_mode_t { TIMER_MODE_PERIODIC };
enum timer_source_div_t : uint32_t {}; /* The divider's logarithm. */
enum fsp_priv_clock_t { FSP_PRIV_CLOCK_PCLKD };
struct timer_callback_args_t;
typedef void (*GPTimerCbk_f)(timer_callback_args_t *);

inline uint32_t R_FSP_SystemClockHzGet(fsp_priv_clock_t) {
    return 48000000;
}

/* The first free channel is GPT4, which has 16 bits. */
class FspTimer {
  public:
    static int8_t get_available_timer(uint8_t &type) {
        type = GPT_TIMER;
        return 4;
    }
    bool begin(timer_mode_t, uint8_t, uint8_t, uint32_t period, uint32_t, timer_source_div_t shift,
               GPTimerCbk_f function) {
        period_us = (period << shift) / 48.0;
        callback = function;
        return period <= 0xFFFF && shift % 2 == 0;
    }
    bool setup_overflow_irq(uint8_t) {
        return raises = true;
    }
    bool open() {
        return opened = true;
    }
    bool reset() {
        return opened;
    }
    bool start() {
        if (opened && raises) {
            timer.start(period_us, [](void *self) { ((FspTimer *)self)->callback(nullptr); }, this);
        }
        return opened;
    }
    bool stop() {
        timer.stop();
        return opened;
    }

  private:
    mock::Timer timer;
    double period_us = 0;
    GPTimerCbk_f callback = nullptr;
    bool raises = false, opened = false;
};
