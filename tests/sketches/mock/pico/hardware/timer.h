#pragma once
#include <Arduino.h>

struct absolute_time_t {
    uint64_t us;
};
absolute_time_t from_us_since_boot(uint64_t us);
uint32_t time_us_32();
uint64_t time_us_64();

int hardware_alarm_claim_unused(bool required);
uint hardware_alarm_get_irq_num(uint alarm);
void hardware_alarm_set_callback(uint alarm, void (*callback)(uint));
bool hardware_alarm_set_target(uint alarm, absolute_time_t target);
void hardware_alarm_cancel(uint alarm);
