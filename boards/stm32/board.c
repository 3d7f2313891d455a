/* STM32F4 on its internal oscillator. USART2 is on PA2 and PA3, which a Nucleo-64 wires to the
 * ST-LINK's virtual serial port. */
#include "board.h"
#include "registers.h"

#define CLOCK_HZ 16000000u
#define MODE_ALTERNATE 2u
#define PULL_UP 1u
#define ALTERNATE_USART2 7u

void emg_board_init(void) {
    RCC_AHB1ENR |= RCC_AHB1ENR_GPIOAEN;
    RCC_APB1ENR |= RCC_APB1ENR_USART2EN;
    (void)RCC_APB1ENR; /* A peripheral answers only some cycles after its clock is enabled. */

    emg_set_field(&GPIOA_AFRL, GPIOA_AFRL_AFRL2, ALTERNATE_USART2);
    emg_set_field(&GPIOA_AFRL, GPIOA_AFRL_AFRL3, ALTERNATE_USART2);
    emg_set_field(&GPIOA_PUPDR, GPIOA_PUPDR_PUPDR3, PULL_UP);
    emg_set_field(&GPIOA_MODER, GPIOA_MODER_MODER2, MODE_ALTERNATE);
    emg_set_field(&GPIOA_MODER, GPIOA_MODER_MODER3, MODE_ALTERNATE);

    USART2_BRR = (CLOCK_HZ + EMG_BAUD / 2u) / EMG_BAUD;
    USART2_CR1 = USART2_CR1_UE | USART2_CR1_TE | USART2_CR1_RE | USART2_CR1_RXNEIE;
    emg_wake_on(USART2_IRQ);
}

uint8_t emg_board_read(void) {
    while (!(USART2_SR & USART2_SR_RXNE)) {
        emg_sleep_until(USART2_IRQ);
    }
    return (uint8_t)USART2_DR; /* Reading SR and then DR also clears an overrun. */
}

void emg_board_write(uint8_t byte) {
    while (!(USART2_SR & USART2_SR_TXE)) {
    }
    USART2_DR = byte;
}
