/* STM32F100, after RM0041. TIM3 triggers a scan of ADC1, which channel 1 of DMA1 carries to the
 * ring. Every bus runs at the core's clock and the ADC at half of it. */
#include "registers.h"

#define PLL_HZ 24000000u
#define INTERNAL_HZ 8000000u
#define SOURCE_PLL 2u
#define TRIGGER_TIM3 4u
#define HALFWORD 1u
#define SAMPLE_28_CYCLES 033333333u /* Three bits a channel. */

/* A register of port A, for the port of `pin`. */
#define OF_PORT(reg, pin) (&(reg) + (pin) / 16u * (uint32_t)(&GPIOB_CRL - &GPIOA_CRL))

static bool on_pll;

/* Three times the 8 MHz crystal, or else six times half the internal clock. */
static bool start_pll(void) {
    RCC_CR |= RCC_CR_HSEON;
    RCC_CFGR = emg_await(&RCC_CR, RCC_CR_HSERDY, RCC_CR_HSERDY)
                   ? RCC_CFGR_PLLSRC | EMG_FIELD(RCC_CFGR_PLLMUL, 3u - 2u)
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

uint32_t emg_board_init(void) {
    on_pll = start_pll();
    RCC_AHBENR |= RCC_AHBENR_DMA1EN;
    RCC_APB1ENR |= RCC_APB1ENR_USART2EN | RCC_APB1ENR_TIM3EN | RCC_APB1ENR_TIM4EN;
    RCC_APB2ENR |=
        RCC_APB2ENR_IOPAEN | RCC_APB2ENR_IOPBEN | RCC_APB2ENR_IOPCEN | RCC_APB2ENR_ADC1EN;
    (void)RCC_APB2ENR;
    emg_stm32_serial(on_pll ? EMG_BAUD_DIVIDER(PLL_HZ) : EMG_BAUD_DIVIDER(INTERNAL_HZ));
    return (on_pll ? PLL_HZ : INTERNAL_HZ) / 1000u;
}

/* A pin has four bits in CRL or, from pin 8 on, in CRH just after it. */
void emg_stm32_assign(uint32_t pin, emg_role_t role) {
    static const uint8_t modes[] = {[EMG_ANALOG] = 0x0,
                                    [EMG_OUTPUT] = 0x2,
                                    [EMG_SERIAL_OUT] = 0xA,
                                    [EMG_SERIAL_IN] = 0x8,
                                    [EMG_TIMER_OUT] = 0xA};
    emg_stm32_drive(pin, role == EMG_SERIAL_IN); /* For an input, high means a pull-up. */
    emg_set_field(OF_PORT(GPIOA_CRL, pin) + pin / 8u % 2u, 15u << pin % 8u * 4u, modes[role]);
}

void emg_stm32_drive(uint32_t pin, bool high) {
    *OF_PORT(GPIOA_BSRR, pin) = (high ? 1u : 0x10000u) << pin % 16u;
}

void emg_board_prepare(void) {
    emg_stm32_prepare(on_pll ? EMG_FRAME_TICKS(PLL_HZ) : EMG_FRAME_TICKS(INTERNAL_HZ));
    emg_enable_interrupt(DMA1_Channel1_IRQ);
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
    emg_stm32_sequence(&ADC1_SQR1);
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

static void count_blocks(void) {
    const uint32_t flags = DMA1_ISR & (DMA1_ISR_TCIF1 | DMA1_ISR_HTIF1);
    DMA1_IFCR = flags;
    emg_blocks_filled += flags / DMA1_ISR_TCIF1 % 2u + flags / DMA1_ISR_HTIF1;
}

EMG_DEVICE_VECTORS = {[USART2_IRQ] = emg_stm32_receive, [DMA1_Channel1_IRQ] = count_blocks};
