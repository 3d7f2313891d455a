/* Servo pulses from TIM1 and TIM2, which count microseconds. The two have their registers in the
 * same places, and both run at the core's clock. */
#include "registers.h"

#if EMG_SERVOS

#define PERIOD_US 20000u
#define PWM_MODE_1 6u
#define PRELOADED_PWM (EMG_FIELD(TIM1_CCMR1_Output_OC1M, PWM_MODE_1) | TIM1_CCMR1_Output_OC1PE)

/* A register of TIM1, for the timer of `pin`. */
#define OF_TIMER(reg, pin) ((pin) < 16u ? &(reg) : &TIM2_CR1 + (&(reg) - &TIM1_CR1))

static const uint8_t pins[] = EMG_SERVO_PINS;

/* Counted from 0. PA8 to PA11 are channels 1 to 4 of TIM1; PB3 and PB10 are 2 and 3 of TIM2. */
static uint32_t channel_of(uint32_t pin) {
    return pin < 16u ? pin - 8u : pin == 16u + 3u ? 1u : 2u;
}

/* A compare register is 0 after reset, which keeps its pin low. */
void emg_stm32_prepare_servos(void) {
    RCC_APB1ENR |= RCC_APB1ENR_TIM2EN;
    RCC_APB2ENR |= RCC_APB2ENR_TIM1EN;
    (void)RCC_APB2ENR;
    TIM1_BDTR = TIM1_BDTR_MOE;
    for (uint32_t i = 0; i < sizeof pins; i++) {
        const uint32_t pin = pins[i], channel = channel_of(pin);
        *OF_TIMER(TIM1_PSC, pin) =
            (emg_stm32_on_pll ? EMG_PLL_HZ : EMG_INTERNAL_HZ) / 1000000u - 1u;
        *OF_TIMER(TIM1_ARR, pin) = PERIOD_US - 1u;
        OF_TIMER(TIM1_CCMR1_Output, pin)[channel / 2u] |= PRELOADED_PWM << channel % 2u * 8u;
        *OF_TIMER(TIM1_CCER, pin) |= TIM1_CCER_CC1E << 4u * channel;
        *OF_TIMER(TIM1_EGR, pin) = TIM1_EGR_UG;
        *OF_TIMER(TIM1_CR1, pin) = TIM1_CR1_CEN;
        emg_stm32_assign(pin, EMG_SERVO_OUT);
    }
}

void emg_board_servo(uint32_t index, uint32_t microseconds) {
    OF_TIMER(TIM1_CCR1, pins[index])[channel_of(pins[index])] = microseconds;
}

#endif
