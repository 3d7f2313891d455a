/* STM32F100, after RM0041. TIM3 triggers a scan of ADC1, which channel 1 of DMA1 carries to the
 * ring. Every bus runs at the core's clock and the ADC at half of it. */
#include "registers.h"

#define SOURCE_PLL 2u
#define TRIGGER_TIM3 4u
#define HALFWORD 1u
#define SAMPLE_28_CYCLES 033333333u /* Three bits a channel. */

/* Three times the 8 MHz crystal, or else six times half the internal clock. */
static bool start_pll(void) {
    RCC_CR |= RCC_CR_HSEON;
    const bool external = emg_await_for(&RCC_CR, RCC_CR_HSERDY, EMG_EXTERNAL_START_CYCLES);
    emg_stm32_lacks_external_clock = !external;
    RCC_CFGR = external ? RCC_CFGR_PLLSRC | EMG_FIELD(RCC_CFGR_PLLMUL, 3u - 2u)
                        : EMG_FIELD(RCC_CFGR_PLLMUL, 6u - 2u);
    RCC_CR |= RCC_CR_PLLON;
    if (emg_await(&RCC_CR, RCC_CR_PLLRDY, RCC_CR_PLLRDY)) {
        emg_set_field(&RCC_CFGR, RCC_CFGR_SW, SOURCE_PLL);
        if (emg_await(&RCC_CFGR, RCC_CFGR_SWS, EMG_FIELD(RCC_CFGR_SWS, SOURCE_PLL))) {
            return true;
        }
    }
    RCC_CFGR &= ~RCC_CFGR_SW;
    return false;
}

void emg_stm32_start_clocks(void) {
    DBG_CR |= DBG_CR_DBG_SLEEP; /* A debugger can connect while the core sleeps. */
    emg_stm32_on_pll = start_pll();
    RCC_AHBENR |= RCC_AHBENR_DMA1EN;
    RCC_APB1ENR |= RCC_APB1ENR_USART2EN | RCC_APB1ENR_TIM3EN | RCC_APB1ENR_TIM4EN;
    RCC_APB2ENR |=
        RCC_APB2ENR_IOPAEN | RCC_APB2ENR_IOPBEN | RCC_APB2ENR_IOPCEN | RCC_APB2ENR_ADC1EN;
    (void)RCC_APB2ENR;
}

/* A pin has four bits in CRL or, from pin 8 on, in CRH just after it. */
void emg_stm32_assign(uint32_t pin, emg_role_t role) {
    static const uint8_t modes[] = {[EMG_ANALOG] = 0x0,
                                    [EMG_OUTPUT] = 0x2,
                                    [EMG_SERIAL_OUT] = 0xA,
                                    [EMG_SERIAL_IN] = 0x8,
                                    [EMG_TIMER_OUT] = 0xA};
    emg_stm32_drive(pin, role == EMG_SERIAL_IN); /* For an input, high means a pull-up. */
    emg_set_field(EMG_OF_PORT(GPIOA_CRL, pin) + pin / 8u % 2u, 15u << pin % 8u * 4u, modes[role]);
}

void emg_board_start(volatile uint16_t *ring) {
    ADC1_CR2 = ADC1_CR2_ADON; /* It settles while the lines up to the calibration run. */
    DMA1_CPAR1 = (uint32_t)&ADC1_DR;
    DMA1_CMAR1 = (uint32_t)ring;
    DMA1_CNDTR1 = EMG_RING_VALUES;
    DMA1_CCR1 = EMG_FIELD(DMA1_CCR1_PSIZE, HALFWORD) | EMG_FIELD(DMA1_CCR1_MSIZE, HALFWORD) |
                DMA1_CCR1_MINC | DMA1_CCR1_CIRC | DMA1_CCR1_HTIE | DMA1_CCR1_TCIE | DMA1_CCR1_EN;

    ADC1_SMPR1 = SAMPLE_28_CYCLES;
    ADC1_SMPR2 = SAMPLE_28_CYCLES | SAMPLE_28_CYCLES << 6;
    emg_stm32_sequence();
    ADC1_CR1 = ADC1_CR1_SCAN;
    ADC1_CR2 |= ADC1_CR2_CAL;
    emg_await(&ADC1_CR2, ADC1_CR2_CAL, 0);
    ADC1_CR2 |= ADC1_CR2_DMA | ADC1_CR2_EXTTRIG | EMG_FIELD(ADC1_CR2_EXTSEL, TRIGGER_TIM3);
    TIM3_CNT = 0;
    TIM3_CR1 = TIM3_CR1_CEN;
}

/* Resetting the ADC ends a scan that is half done, which would shift the channels. */
void emg_board_stop(void) {
    TIM3_CR1 = 0;
    RCC_APB2RSTR = RCC_APB2RSTR_ADC1RST;
    RCC_APB2RSTR = 0;
    DMA1_CCR1 = 0;
    DMA1_IFCR = DMA1_IFCR_CGIF1;
}
