/* Registers common to STM32F1 and F4: USART2, TIM3 (the ADC's trigger), TIM4 (PWM), watchdog.
 * Names are those of the vendor's SVD: PERIPHERAL_REGISTER for a register and
 * PERIPHERAL_REGISTER_FIELD for the mask of a field.
 *
 * The chip's registers.h adds its own registers, and for stm32.c:
 *
 *     EMG_PLL_HZ, EMG_INTERNAL_HZ     the clock of the core and of TIM3, with and without the PLL
 *     EMG_PLL_SERIAL_HZ               that of USART2 with the PLL
 *     EMG_DMA_IRQ                     the interrupt of the DMA that fills the ring
 *     EMG_DMA_STATUS, EMG_DMA_CLEAR   the registers that show and clear its flags
 *     EMG_DMA_HALF, EMG_DMA_FULL      those flags
 */
#ifndef EMG_STM32_H
#define EMG_STM32_H

#include "board.h"
#include "cortex_m.h"

#define USART2_SR EMG_REGISTER(0x40004400u)
#define USART2_SR_ORE 0x00000008u
#define USART2_SR_RXNE 0x00000020u
#define USART2_SR_TXE 0x00000080u
#define USART2_DR EMG_REGISTER(0x40004404u)
#define USART2_BRR EMG_REGISTER(0x40004408u)
#define USART2_CR1 EMG_REGISTER(0x4000440Cu)
#define USART2_CR1_RE 0x00000004u
#define USART2_CR1_TE 0x00000008u
#define USART2_CR1_RXNEIE 0x00000020u
#define USART2_CR1_UE 0x00002000u
#define USART2_IRQ 38u

#define TIM3_CR1 EMG_REGISTER(0x40000400u)
#define TIM3_CR1_CEN 0x00000001u
#define TIM3_CR2 EMG_REGISTER(0x40000404u)
#define TIM3_CR2_MMS 0x00000070u
#define TIM3_EGR EMG_REGISTER(0x40000414u)
#define TIM3_EGR_UG 0x00000001u
#define TIM3_CNT EMG_REGISTER(0x40000424u)
#define TIM3_PSC EMG_REGISTER(0x40000428u)
#define TIM3_ARR EMG_REGISTER(0x4000042Cu)

#define TIM4_CR1 EMG_REGISTER(0x40000800u)
#define TIM4_CR1_CEN 0x00000001u
#define TIM4_CCMR1_Output EMG_REGISTER(0x40000818u)
#define TIM4_CCMR1_Output_OC1PE 0x00000008u
#define TIM4_CCMR1_Output_OC1M 0x00000070u
#define TIM4_CCER EMG_REGISTER(0x40000820u)
#define TIM4_CCER_CC1E 0x00000001u
#define TIM4_ARR EMG_REGISTER(0x4000082Cu)
#define TIM4_CCR1 EMG_REGISTER(0x40000834u)

#define IWDG_KR EMG_REGISTER(0x40003000u)

/* A pin is 16 times its port, counted from A, plus its number. */
enum { EMG_PA2 = 2, EMG_PA3 = 3, EMG_PB6 = 22 };
typedef enum {
    EMG_ANALOG,
    EMG_OUTPUT,
    EMG_SERIAL_OUT,
    EMG_SERIAL_IN,
    EMG_TIMER_OUT,
    EMG_SERVO_OUT
} emg_role_t;

/* A register of port A, for the port of `pin`. */
#define EMG_OF_PORT(reg, pin) (&(reg) + (pin) / 16u * (uint32_t)(&GPIOB_BSRR - &GPIOA_BSRR))

/* How long the external clock may take to start: 100 ms, as in ST's HAL. */
#define EMG_EXTERNAL_START_CYCLES (EMG_INTERNAL_HZ / 10u)

extern bool emg_stm32_on_pll, emg_stm32_lacks_external_clock;

/* The chip's own board.c defines these two, emg_board_start and emg_board_stop. */

/* Try to start the PLL, note the outcome in the two variables above, and enable the peripherals'
 * clocks. */
void emg_stm32_start_clocks(void);
void emg_stm32_assign(uint32_t pin, emg_role_t role);

/* A board with a [live.servos] or a [live.storage] table sets up their pins and timers here. */
void emg_stm32_prepare_servos(void);
void emg_stm32_prepare_storage(void);

/* stm32.c defines these. */

void emg_stm32_drive(uint32_t pin, bool high);

/* Put EMG_INPUTS into the ADC's sequence. */
void emg_stm32_sequence(void);

#endif
