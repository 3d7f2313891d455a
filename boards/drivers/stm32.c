/* Drivers shared by the STM32F1 and F4: UART, sample timer, class pins, PWM and watchdog. */
#include "registers.h"

#define WATCHDOG_START 0xCCCCu /* The default timeout is 16,384 ticks of 17 to 60 kHz. */
#define WATCHDOG_RELOAD 0xAAAAu
#define TRIGGER_ON_UPDATE 2u
#define PWM_MODE_1 6u
#define PWM_SHIFT 3u /* 4,096 steps */
#define BAUD_DIVIDER(hz) (((hz) + EMG_BAUD / 2u) / EMG_BAUD)

static const uint8_t inputs[] = EMG_INPUTS, outputs[] = EMG_OUTPUTS;
bool emg_stm32_on_pll, emg_stm32_lacks_external_clock;

uint32_t emg_board_init(void) {
    emg_stm32_start_clocks();
    emg_stm32_assign(EMG_PA2, EMG_SERIAL_OUT);
    emg_stm32_assign(EMG_PA3, EMG_SERIAL_IN);
    USART2_BRR = emg_stm32_on_pll ? BAUD_DIVIDER(EMG_PLL_SERIAL_HZ) : BAUD_DIVIDER(EMG_INTERNAL_HZ);
    USART2_CR1 = USART2_CR1_UE | USART2_CR1_TE | USART2_CR1_RE | USART2_CR1_RXNEIE;
    emg_enable_interrupt(USART2_IRQ);
    return (emg_stm32_on_pll ? EMG_PLL_HZ : EMG_INTERNAL_HZ) / 1000u;
}

bool emg_board_on_internal_clock(void) {
    return emg_stm32_lacks_external_clock || !emg_stm32_on_pll;
}

/* Reading SR and then DR also clears an overrun. */
static void receive(void) {
    if (USART2_SR & (USART2_SR_RXNE | USART2_SR_ORE)) {
        emg_link_take((uint8_t)USART2_DR);
    }
}

/* A traced replay can write for longer than the watchdog waits. */
void emg_board_write(uint8_t byte) {
    while (!(USART2_SR & USART2_SR_TXE)) {
    }
    USART2_DR = byte;
    emg_board_alive();
}

void emg_board_alive(void) {
    IWDG_KR = WATCHDOG_RELOAD;
}

void emg_stm32_drive(uint32_t pin, bool high) {
    *EMG_OF_PORT(GPIOA_BSRR, pin) = (high ? 1u : 0x10000u) << pin % 16u;
}

/* ADC channels 0 to 7 are PA0 to PA7, 8 and 9 are PB0 and PB1, and 10 to 15 are PC0 to PC5. */
static uint32_t analog_pin(uint32_t channel) {
    return channel + (channel < 8u ? 0u : channel < 10u ? 16u - 8u : 32u - 10u);
}

void emg_board_prepare(void) {
    const uint32_t ticks =
        emg_stm32_on_pll ? EMG_FRAME_TICKS(EMG_PLL_HZ) : EMG_FRAME_TICKS(EMG_INTERNAL_HZ);
    const uint32_t prescaler = ticks / 0x10000u + 1u;
    for (uint32_t i = 0; i < sizeof inputs; i++) {
        emg_stm32_assign(analog_pin(inputs[i]), EMG_ANALOG);
    }
    for (uint32_t i = 0; i < sizeof outputs; i++) {
        if (outputs[i] != EMG_NO_PIN) {
            emg_stm32_assign(outputs[i], EMG_OUTPUT);
        }
    }
    if (EMG_PWM) {
        TIM4_ARR = 32767u >> PWM_SHIFT;
        TIM4_CCMR1_Output = EMG_FIELD(TIM4_CCMR1_Output_OC1M, PWM_MODE_1) | TIM4_CCMR1_Output_OC1PE;
        TIM4_CCER = TIM4_CCER_CC1E;
        TIM4_CR1 = TIM4_CR1_CEN;
        emg_stm32_assign(EMG_PB6, EMG_TIMER_OUT);
    }
    if (EMG_SERVOS) {
        emg_stm32_prepare_servos();
    }
    if (EMG_RECALIBRATES) {
        emg_stm32_prepare_storage();
    }
    TIM3_PSC = prescaler - 1u;
    TIM3_ARR = (ticks + prescaler / 2u) / prescaler - 1u;
    TIM3_EGR = TIM3_EGR_UG; /* The prescaler takes effect only at an update. */
    TIM3_CR2 = EMG_FIELD(TIM3_CR2_MMS, TRIGGER_ON_UPDATE);
    emg_systick_start();
    IWDG_KR = WATCHDOG_START;
    emg_enable_interrupt(EMG_DMA_IRQ);
}

/* Each register holds six channels of five bits, from SQR3 back to SQR1, which also holds the
 * length. */
void emg_stm32_sequence(void) {
    volatile uint32_t *sqr1 = &ADC1_SQR1;
    *sqr1 = (sizeof inputs - 1u) << 20;
    for (uint32_t i = 0; i < sizeof inputs; i++) {
        sqr1[2u - i / 6u] |= (uint32_t)inputs[i] << i % 6u * 5u;
    }
}

/* The old pin falls before the new one rises, so two classes are never on together. */
void emg_board_show(int32_t label, int32_t level) {
    const bool wired = (uint32_t)label < sizeof outputs && outputs[label] != EMG_NO_PIN;
    const uint32_t chosen = wired ? outputs[label] : EMG_NO_PIN;
    for (uint32_t i = 0; i < sizeof outputs; i++) {
        if (outputs[i] != EMG_NO_PIN && outputs[i] != chosen) {
            emg_stm32_drive(outputs[i], false);
        }
    }
    if (wired) {
        emg_stm32_drive(chosen, true);
    }
    if (EMG_PWM) {
        TIM4_CCR1 = (uint32_t)level >> PWM_SHIFT;
    }
}

static void count_blocks(void) {
    const uint32_t flags = EMG_DMA_STATUS & (EMG_DMA_HALF | EMG_DMA_FULL);
    EMG_DMA_CLEAR = flags;
    emg_blocks_filled += flags / EMG_DMA_HALF % 2u + flags / EMG_DMA_FULL % 2u;
}

EMG_DEVICE_VECTORS = {[USART2_IRQ] = receive, [EMG_DMA_IRQ] = count_blocks};
