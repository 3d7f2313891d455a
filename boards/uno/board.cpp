/* The ATmega328P's part of a capture image. Timer 1 starts each frame, and the ADC's interrupt
 * stores a sample and starts the next channel, so the processor never waits for a conversion.
 * There is no watchdog: the image drives no output, and some bootloaders hang after its reset. */
#include "uno.h"

static const uint8_t inputs[] = EMG_INPUTS;

/* The timer has 16 bits, so low rates need a prescaler. */
static const uint32_t frame_cycles = EMG_FRAME_TICKS(F_CPU);
static const uint32_t prescaler = frame_cycles <= 0x10000 ? 1 : frame_cycles <= 0x80000 ? 8 : 256;
static const uint8_t clock_select = prescaler == 1   ? _BV(CS10)
                                    : prescaler == 8 ? _BV(CS11)
                                                     : _BV(CS12);

/* A 128th of the clock keeps the ADC within the 200 kHz that all 10 bits need. */
static const uint8_t adc_on = _BV(ADEN) | _BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0);

static volatile uint16_t *volatile ring;
static volatile uint16_t position;
static volatile uint8_t channel;

static void convert(uint8_t next, uint8_t interrupt) {
    channel = next;
    ADMUX = _BV(REFS0) | inputs[next]; /* The reference is the supply. */
    ADCSRA = adc_on | _BV(ADSC) | _BV(ADIF) | interrupt;
}

static void wait_for_adc(void) {
    while (ADCSRA & _BV(ADSC)) {
    }
}

ISR(TIMER1_COMPA_vect) {
    convert(0, _BV(ADIE));
}

ISR(ADC_vect) {
    uint16_t next = position;
    ring[next++] = ADC;
    if (channel + 1u < EMG_CHANNELS) {
        convert(channel + 1u, _BV(ADIE));
    } else if (next == EMG_RING_VALUES / 2u || next == EMG_RING_VALUES) {
        emg_blocks_filled++;
    }
    position = next == EMG_RING_VALUES ? 0 : next;
}

uint32_t emg_board_init(void) {
    Serial.begin(EMG_BAUD);
    return F_CPU / 1000u;
}

void emg_board_write(uint8_t byte) {
    Serial.write(byte);
}

/* The first conversion takes twice as long, so it is made here and not in a frame. */
void emg_board_prepare(void) {
    for (uint8_t i = 0; i < EMG_CHANNELS; i++) {
        DIDR0 |= _BV(inputs[i]);
    }
    convert(0, 0);
    wait_for_adc();
}

/* The core's interrupt buffers what arrives; it is passed on up to the end of a packet. */
void emg_board_alive(void) {
    while (!emg_link_arrived() && Serial.available() > 0) {
        emg_link_take((uint8_t)Serial.read());
    }
}

void emg_board_start(volatile uint16_t *buffer) {
    ring = buffer;
    position = 0;
    TCCR1A = 0;
    TCNT1 = 0;
    OCR1A = (uint16_t)((frame_cycles + prescaler / 2u) / prescaler - 1u);
    TIFR1 = _BV(OCF1A);
    TIMSK1 = _BV(OCIE1A);
    TCCR1B = _BV(WGM12) | clock_select; /* The count restarts at OCR1A. */
}

void emg_board_stop(void) {
    noInterrupts();
    TIMSK1 = 0;
    TCCR1B = 0;
    ADCSRA = adc_on;
    interrupts();
    wait_for_adc();
}
