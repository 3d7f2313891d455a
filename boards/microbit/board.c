/* The micro:bit V1's nRF51822, after the nRF51 Series Reference Manual. It has no DMA for its ADC
 * and no SysTick. TIMER1 starts a frame's first conversion through PPI, the ADC's interrupt starts
 * the others, and TIMER0 counts cycles. */
#include "board.h"
#include "registers.h"

#define CLOCK_HZ 16000000u
#define TX_PIN 24u
#define RX_PIN 25u
#define PULL_UP 3u
#define UART_ON 4u
#define BAUDRATE ((uint32_t)((((uint64_t)EMG_BAUD << 32) / CLOCK_HZ + 0x800u) & ~0xFFFull))
#define TIMER_32_BITS 3u
#define WAKE_TICKS (1u << 19)
#define WATCHDOG_TICKS 16384u /* Half a second. */
#define WATCHDOG_RELOAD 0x6E524635u
/* 10 bits, and a third of the input against a third of the supply. */
#define ADC_SETTINGS                                                                               \
    (EMG_FIELD(ADC_CONFIG_RES, 2u) | EMG_FIELD(ADC_CONFIG_INPSEL, 2u) |                            \
     EMG_FIELD(ADC_CONFIG_REFSEL, 3u))

static const uint8_t inputs[] = EMG_INPUTS, outputs[] = EMG_OUTPUTS;
static volatile uint16_t *volatile ring;
static volatile uint32_t position, channel;
static bool sending;

uint32_t emg_board_init(void) {
    CLOCK_TASKS_HFCLKSTART = 1; /* Without the crystal, the internal 16 MHz go on. */
    emg_await(&CLOCK_EVENTS_HFCLKSTARTED, 1, 1);
    GPIO_OUTSET = 1u << TX_PIN;
    GPIO_DIRSET = 1u << TX_PIN;
    GPIO_PIN_CNF25 = EMG_FIELD(GPIO_PIN_CNF25_PULL, PULL_UP);
    UART0_PSELTXD = TX_PIN;
    UART0_PSELRXD = RX_PIN;
    UART0_BAUDRATE = BAUDRATE;
    UART0_ENABLE = UART_ON;
    UART0_INTENSET = UART0_INTENSET_RXDRDY;
    UART0_TASKS_STARTTX = 1;
    UART0_TASKS_STARTRX = 1;
    emg_enable_interrupt(UART0_IRQ);
    return CLOCK_HZ / 1000u;
}

bool emg_board_on_internal_clock(void) {
    return !CLOCK_EVENTS_HFCLKSTARTED;
}

/* The event is cleared first, since reading a byte raises it again if another waits. */
static void receive(void) {
    if (UART0_EVENTS_RXDRDY) {
        UART0_EVENTS_RXDRDY = 0;
        emg_link_take((uint8_t)UART0_RXD);
    }
}

/* A traced replay can write for longer than the watchdog waits. */
void emg_board_write(uint8_t byte) {
    while (sending && !UART0_EVENTS_TXDRDY) {
    }
    UART0_EVENTS_TXDRDY = 0;
    UART0_TXD = byte;
    sending = true;
    emg_board_alive();
}

void emg_board_alive(void) {
    WDT_RR0 = WATCHDOG_RELOAD;
}

static uint32_t pins_of(uint32_t first, uint32_t count) {
    uint32_t pins = 0;
    for (uint32_t i = first; i < sizeof outputs && i - first < count; i++) {
        pins |= outputs[i] == EMG_NO_PIN ? 0 : 1u << outputs[i] % 32u;
    }
    return pins;
}

void emg_board_show(int32_t label, int32_t level) {
    const uint32_t chosen = pins_of((uint32_t)label, 1);
    (void)level;
    GPIO_OUTCLR = pins_of(0, sizeof outputs) & ~chosen;
    GPIO_OUTSET = chosen;
}

/* The event is cleared last, since a capture makes the register equal to the counter. */
static void wake(void) {
    TIMER0_TASKS_CAPTURE0 = 1;
    TIMER0_CC0 += WAKE_TICKS;
    TIMER0_EVENTS_COMPARE0 = 0;
}

uint32_t emg_board_cycles(void) {
    TIMER0_TASKS_CAPTURE1 = 1;
    return TIMER0_CC1;
}

void emg_board_prepare(void) {
    const uint32_t ticks = EMG_FRAME_TICKS(CLOCK_HZ);
    uint32_t prescaler = 0;
    while (ticks >> prescaler >= 0xFFFFu) {
        prescaler++;
    }
    GPIO_DIRSET = pins_of(0, sizeof outputs);

    TIMER0_BITMODE = TIMER_32_BITS;
    TIMER0_PRESCALER = 0;
    TIMER0_CC0 = WAKE_TICKS;
    TIMER0_INTENSET = TIMER0_INTENSET_COMPARE0;
    TIMER0_TASKS_START = 1;
    emg_enable_interrupt(TIMER0_IRQ);

    TIMER1_PRESCALER = prescaler;
    TIMER1_CC0 = (ticks + (1u << prescaler) / 2u) >> prescaler;
    TIMER1_SHORTS = TIMER1_SHORTS_COMPARE0_CLEAR;
    PPI_CH0_EEP = (uint32_t)&TIMER1_EVENTS_COMPARE0;
    PPI_CH0_TEP = (uint32_t)&ADC_TASKS_START;
    PPI_CHENSET = PPI_CHENSET_CH0;
    emg_enable_interrupt(ADC_IRQ);

    WDT_CRV = WATCHDOG_TICKS;
    WDT_TASKS_START = 1;
}

/* As in Nordic's driver, the ADC is off while its input changes. */
static void select_input(uint32_t next) {
    channel = next;
    ADC_ENABLE = 0;
    ADC_CONFIG = ADC_SETTINGS | EMG_FIELD(ADC_CONFIG_PSEL, 1u << inputs[next]);
    ADC_ENABLE = 1;
}

void emg_board_start(volatile uint16_t *memory) {
    ring = memory;
    position = 0;
    select_input(0);
    ADC_INTENSET = ADC_INTENSET_END;
    TIMER1_TASKS_CLEAR = 1;
    TIMER1_TASKS_START = 1;
}

void emg_board_stop(void) {
    TIMER1_TASKS_STOP = 1;
    ADC_INTENCLR = ADC_INTENCLR_END;
    ADC_TASKS_STOP = 1;
    ADC_EVENTS_END = 0;
}

static void convert(void) {
    if (!ADC_EVENTS_END) {
        return;
    }
    const uint32_t next = channel + 1u, filled = position + 1u;
    ADC_EVENTS_END = 0;
    ring[filled - 1u] = (uint16_t)ADC_RESULT;
    select_input(next < sizeof inputs ? next : 0);
    if (next < sizeof inputs) {
        ADC_TASKS_START = 1;
    }
    position = filled == EMG_RING_VALUES ? 0 : filled;
    if (filled == EMG_RING_VALUES / 2u || filled == EMG_RING_VALUES) {
        emg_blocks_filled++;
    }
}

EMG_DEVICE_VECTORS = {[UART0_IRQ] = receive, [ADC_IRQ] = convert, [TIMER0_IRQ] = wake};
