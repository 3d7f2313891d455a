/* STM32F401, F411 and F446, after RM0368, RM0383 and RM0390. TIM3 triggers a scan of ADC1, which
 * stream 0 of DMA2 carries to the ring. */
#include "registers.h"

#define SOURCE_PLL 2u
#define APB_HALF 4u
#define WAIT_STATES 2u
#define TRIGGER_TIM3 8u
#define RISING_EDGE 1u
#define HALFWORD 1u
#define SAMPLE_56_CYCLES 0333333333u /* Three bits a channel. */
#define STREAM_0_FLAGS 0x3Du

/* The PLL runs on the 8 MHz that a Nucleo's ST-LINK supplies, or else on the internal clock. The
 * flash's prefetch stays off, for the erratum "Internal noise impacting the ADC accuracy". */
static bool start_pll(void) {
    const uint32_t fields = RCC_PLLCFGR_PLLM | RCC_PLLCFGR_PLLN | RCC_PLLCFGR_PLLP |
                            RCC_PLLCFGR_PLLSRC | RCC_PLLCFGR_PLLQ;
    const uint32_t from_1_mhz = EMG_FIELD(RCC_PLLCFGR_PLLN, 336u) |
                                EMG_FIELD(RCC_PLLCFGR_PLLP, 4u / 2u - 1u) |
                                EMG_FIELD(RCC_PLLCFGR_PLLQ, 7u);
    const uint32_t flash = WAIT_STATES | FLASH_ACR_ICEN | FLASH_ACR_DCEN;
    RCC_CR |= RCC_CR_HSEBYP;
    RCC_CR |= RCC_CR_HSEON;
    const bool external = emg_await_for(&RCC_CR, RCC_CR_HSERDY, EMG_EXTERNAL_START_CYCLES);
    emg_stm32_lacks_external_clock = !external;
    RCC_PLLCFGR = (RCC_PLLCFGR & ~fields) | from_1_mhz | (external ? RCC_PLLCFGR_PLLSRC | 8u : 16u);
    RCC_CR |= RCC_CR_PLLON;
    FLASH_ACR = flash;
    if (emg_await(&RCC_CR, RCC_CR_PLLRDY, RCC_CR_PLLRDY) && (FLASH_ACR & flash) == flash) {
        RCC_CFGR = EMG_FIELD(RCC_CFGR_PPRE1, APB_HALF);
        RCC_CFGR |= SOURCE_PLL;
        if (emg_await(&RCC_CFGR, RCC_CFGR_SWS, EMG_FIELD(RCC_CFGR_SWS, SOURCE_PLL))) {
            return true;
        }
    }
    RCC_CFGR = 0;
    return false;
}

void emg_stm32_start_clocks(void) {
    DBG_DBGMCU_CR |= DBG_DBGMCU_CR_DBG_SLEEP; /* A debugger can connect while the core sleeps. */
    emg_stm32_on_pll = start_pll();
    RCC_AHB1ENR |=
        RCC_AHB1ENR_GPIOAEN | RCC_AHB1ENR_GPIOBEN | RCC_AHB1ENR_GPIOCEN | RCC_AHB1ENR_DMA2EN;
    RCC_APB1ENR |= RCC_APB1ENR_USART2EN | RCC_APB1ENR_TIM3EN | RCC_APB1ENR_TIM4EN;
    RCC_APB2ENR |= RCC_APB2ENR_ADC1EN;
    (void)RCC_APB2ENR; /* A peripheral answers only some cycles after its clock is enabled. */
}

/* A pin's alternate function has four bits in AFRL or, from pin 8 on, in AFRH just after it. */
void emg_stm32_assign(uint32_t pin, emg_role_t role) {
    const uint32_t number = pin % 16u;
    if (role > EMG_OUTPUT) {
        const uint32_t function = role == EMG_SERVO_OUT ? 1u : role == EMG_TIMER_OUT ? 2u : 7u;
        EMG_OF_PORT(GPIOA_AFRL, pin)[number / 8u] |= function << number % 8u * 4u;
    }
    if (role == EMG_SERIAL_IN) {
        *EMG_OF_PORT(GPIOA_PUPDR, pin) |= 1u << 2u * number;
    }
    emg_set_field(EMG_OF_PORT(GPIOA_MODER, pin), 3u << 2u * number,
                  role == EMG_ANALOG   ? 3u
                  : role == EMG_OUTPUT ? 1u
                                       : 2u);
}

void emg_board_start(volatile uint16_t *ring) {
    DMA2_S0PAR = (uint32_t)&ADC1_DR;
    DMA2_S0M0AR = (uint32_t)ring;
    DMA2_S0NDTR = EMG_RING_VALUES;
    DMA2_S0CR = EMG_FIELD(DMA2_S0CR_PSIZE, HALFWORD) | EMG_FIELD(DMA2_S0CR_MSIZE, HALFWORD) |
                DMA2_S0CR_MINC | DMA2_S0CR_CIRC | DMA2_S0CR_HTIE | DMA2_S0CR_TCIE;
    DMA2_S0CR |= DMA2_S0CR_EN;

    ADC_Common_CCR = EMG_FIELD(ADC_Common_CCR_ADCPRE, emg_stm32_on_pll); /* 21 MHz, or else 8 */
    ADC1_SMPR1 = SAMPLE_56_CYCLES;
    ADC1_SMPR2 = SAMPLE_56_CYCLES | SAMPLE_56_CYCLES << 3;
    emg_stm32_sequence();
    ADC1_CR1 = ADC1_CR1_SCAN;
    ADC1_CR2 = ADC1_CR2_ADON | ADC1_CR2_DMA | ADC1_CR2_DDS |
               EMG_FIELD(ADC1_CR2_EXTSEL, TRIGGER_TIM3) | EMG_FIELD(ADC1_CR2_EXTEN, RISING_EDGE);
    TIM3_CNT = 0; /* The ADC settles in the period before the first trigger. */
    TIM3_CR1 = TIM3_CR1_CEN;
}

/* Resetting the ADC ends a scan that is half done, which would shift the channels. */
void emg_board_stop(void) {
    TIM3_CR1 = 0;
    RCC_APB2RSTR = RCC_APB2RSTR_ADCRST;
    RCC_APB2RSTR = 0;
    DMA2_S0CR = 0;
    emg_await(&DMA2_S0CR, DMA2_S0CR_EN, 0);
    DMA2_LIFCR = STREAM_0_FLAGS;
}
