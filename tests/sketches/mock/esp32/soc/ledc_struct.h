#pragma once
#include <Arduino.h>

/* A bit that the hardware clears when the next period starts. */
struct DutyStart {
    double until_us;
    operator bool() const {
        return mock::now_us() < until_us;
    }
};

extern struct ledc_dev_t {
    struct {
        struct {
            struct {
                DutyStart duty_start;
            } conf1;
        } channel[8];
    } channel_group[1];
} LEDC;
