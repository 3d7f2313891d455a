/* An Uno in simavr: simulator ELF SAMPLES CHANNELS RATE, with its serial port on standard input.
 * SAMPLES holds frames of 10-bit counts. They reach A0, A1, ... by the chip's clock from the first
 * conversion that interrupts, so a sketch that samples at another rate misses or repeats some. */
#include <fcntl.h>
#include <simavr/avr_adc.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { CLOCK_HZ = 16000000, SUPPLY_MV = 5000, ADCSRA = 0x7A, ADIE = 0x08, BYTE_CYCLES = 1400 };

static avr_t *avr;
static uint16_t samples[1 << 16];
static size_t frames, channels, period;

static void convert(avr_irq_t *irq, uint32_t value, void *unused) {
    static avr_cycle_count_t first;
    if (!(avr->data[ADCSRA] & ADIE)) {
        return;
    }
    first = first ? first : avr->cycle;
    const size_t frame = (avr->cycle - first + period / 16) / period % frames;
    for (size_t pin = 0; pin < channels; pin++) {
        const uint32_t millivolts = (samples[frame * channels + pin] * SUPPLY_MV + 1022u) / 1023u;
        avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0 + pin), millivolts);
    }
}

static void transmit(avr_irq_t *irq, uint32_t value, void *unused) {
    const uint8_t byte = value;
    if (write(STDIN_FILENO, &byte, 1) != 1) {
        return; /* As on a real line, what nobody reads is lost. */
    }
}

static avr_cycle_count_t receive(avr_t *chip, avr_cycle_count_t when, void *port) {
    uint8_t byte;
    if (read(STDIN_FILENO, &byte, 1) == 1) {
        avr_raise_irq(port, byte);
        return when + BYTE_CYCLES;
    }
    return when + 10 * BYTE_CYCLES;
}

int main(int count, char **arguments) {
    static elf_firmware_t firmware;
    FILE *file = count == 5 ? fopen(arguments[2], "rb") : NULL;
    if (!file || elf_read_firmware(arguments[1], &firmware) != 0) {
        return 2;
    }
    channels = atoi(arguments[3]);
    period = CLOCK_HZ / atoi(arguments[4]);
    frames = fread(samples, 2, sizeof samples / 2, file) / channels;

    avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    avr_load_firmware(avr, &firmware);
    avr->frequency = CLOCK_HZ;
    avr->vcc = avr->avcc = SUPPLY_MV;
    uint32_t no_flags = 0; /* It would print what is sent, and sleep when the port is polled. */
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);

    fcntl(STDIN_FILENO, F_SETFL, O_NONBLOCK);
    const uint32_t uart = AVR_IOCTL_UART_GETIRQ('0'), adc = AVR_IOCTL_ADC_GETIRQ;
    avr_irq_register_notify(avr_io_getirq(avr, uart, UART_IRQ_OUTPUT), transmit, NULL);
    avr_irq_register_notify(avr_io_getirq(avr, adc, ADC_IRQ_OUT_TRIGGER), convert, NULL);
    avr_cycle_timer_register(avr, CLOCK_HZ / 100, receive,
                             avr_io_getirq(avr, uart, UART_IRQ_INPUT));
    while (avr->cycle < 120ull * CLOCK_HZ && avr_run(avr) < cpu_Done) {
    }
    return 1;
}
