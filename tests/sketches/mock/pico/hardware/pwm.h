#pragma once
#include <Arduino.h>

struct pwm_config {
    uint32_t div, top;
};
pwm_config pwm_get_default_config();
void pwm_config_set_clkdiv(pwm_config *config, float divider);
void pwm_config_set_wrap(pwm_config *config, uint16_t wrap);
uint pwm_gpio_to_slice_num(uint gpio);
void pwm_init(uint slice, pwm_config *config, bool start);
void pwm_set_gpio_level(uint gpio, uint16_t level);
