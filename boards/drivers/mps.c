/* Arm's MPS boards: the CMSDK serial port. board.toml defines UART_BASE, UART_RX_IRQ, UART_HZ and
 * CLOCK_HZ. */
#include "board.h"
#include "cortex_m.h"

#define UART_DATA EMG_REGISTER(UART_BASE + 0x00u)
#define UART_STATE EMG_REGISTER(UART_BASE + 0x04u)
#define UART_STATE_TX_FULL 0x1u
#define UART_STATE_RX_FULL 0x2u
#define UART_CTRL EMG_REGISTER(UART_BASE + 0x08u)
#define UART_CTRL_TX_ON 0x1u
#define UART_CTRL_RX_ON 0x2u
#define UART_CTRL_RX_INTERRUPT 0x8u
#define UART_INTCLEAR EMG_REGISTER(UART_BASE + 0x0Cu)
#define UART_INTCLEAR_RX 0x2u
#define UART_BAUDDIV EMG_REGISTER(UART_BASE + 0x10u)

uint32_t emg_board_init(void) {
    UART_BAUDDIV = (UART_HZ + EMG_BAUD / 2u) / EMG_BAUD;
    UART_CTRL = UART_CTRL_TX_ON | UART_CTRL_RX_ON | UART_CTRL_RX_INTERRUPT;
    emg_enable_interrupt(UART_RX_IRQ);
    return CLOCK_HZ / 1000u;
}

void emg_board_write(uint8_t byte) {
    while (UART_STATE & UART_STATE_TX_FULL) {
    }
    UART_DATA = byte;
}

static void receive(void) {
    UART_INTCLEAR = UART_INTCLEAR_RX;
    if (UART_STATE & UART_STATE_RX_FULL) {
        emg_link_take((uint8_t)UART_DATA);
    }
}

EMG_DEVICE_VECTORS = {[UART_RX_IRQ] = receive};
