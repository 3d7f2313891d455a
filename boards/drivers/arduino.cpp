/* board.h on the portable Arduino API: the serial port, the output pins, and the ring of frames.
 * See arduino_driver.h for what each core adds. */
#include "arduino_driver.h"

#define REPLACEABLE __attribute__((weak))

/* ---- The serial port ---- */

/* How long a full queue waits for a port that takes nothing, before its bytes are dropped. While
 * the model decides, the queue fills more slowly than the shorter time passes, so an absent host
 * holds up no decision. */
#define DECIDING_PATIENCE_MS 20u
#define PATIENCE_MS 1000u

static struct {
    uint8_t bytes[256];
    uint32_t first, count;
    uint32_t moved_ms; /* When the port last took a byte, or had none to take. */
} queue;

static void keep_running(void);

REPLACEABLE uint32_t emg_core_send(const uint8_t *data, uint32_t bytes) {
    const int room = Serial.availableForWrite();
    return room > 0 ? Serial.write(data, bytes < (uint32_t)room ? bytes : (uint32_t)room) : 0;
}

static void transmit(void) {
    const uint32_t to_end = sizeof queue.bytes - queue.first;
    const uint32_t bytes = queue.count < to_end ? queue.count : to_end;
    const uint32_t sent = bytes ? emg_core_send(queue.bytes + queue.first, bytes) : 0;
    if (sent) {
        queue.count -= sent;
        queue.first = queue.count ? (queue.first + sent) % sizeof queue.bytes : 0;
        queue.moved_ms = millis();
    }
}

/* Bytes that follow a whole request stay in the core's buffer until it has been served. */
static void receive(void) {
    while (!emg_link_arrived() && Serial.available() > 0) {
        emg_link_take((uint8_t)Serial.read());
    }
}

uint32_t emg_board_init(void) {
    const uint32_t khz = emg_core_init();
    Serial.begin(EMG_BAUD);
    return khz;
}

void emg_board_write(uint8_t byte) {
    const bool deciding = emg_mode == EMG_MODE_LINES || emg_mode == EMG_MODE_DECISIONS;
    if (queue.count == 0) {
        queue.moved_ms = millis();
    }
    while (queue.count == sizeof queue.bytes) {
        keep_running();
        transmit();
        if (millis() - queue.moved_ms > (deciding ? DECIDING_PATIENCE_MS : PATIENCE_MS)) {
            queue.count = 0;
        }
    }
    queue.bytes[(queue.first + queue.count++) % sizeof queue.bytes] = byte;
}

#if EMG_SAMPLES

/* ---- Sampling ---- */

/* Reading may take this many quarters of the time. The rest is for deciding and sending. */
#define READING_QUARTERS 3u
#define TIMED_FRAMES 8u
#define TIMED_EDGES 64u
#define RATE_TOLERANCE 50u /* A converter may be off by one part in so many. */
#define COMPLAINT_MS 2000u

static volatile struct {
    volatile uint16_t *ring; /* Null while sampling is stopped. */
    uint32_t frame;          /* The next frame's place in the ring. */
    uint32_t last;           /* The cycle counter at the last frame, if `running`. */
    bool running;
} sampling;
static uint32_t period_cycles, read_us, converter_hz, complained_ms;
static bool too_slow;

/* The first falling edges of the data-ready line, and the cycle counter at two of them. */
static volatile struct {
    uint32_t count, first, last;
} edges;

REPLACEABLE void emg_core_ready(void) {
    emg_arduino_sample();
}

#if EMG_OWN_ADC
const uint32_t emg_arduino_inputs[] = EMG_INPUTS;

REPLACEABLE uint16_t emg_core_read(uint32_t channel) {
    return (uint16_t)analogRead(emg_arduino_inputs[channel]);
}

static void read_frame(volatile uint16_t *frame) {
    for (uint32_t c = 0; c < EMG_CHANNELS; c++) {
        frame[c] = emg_core_read(c);
    }
}
#else
/* Divide by 2^EMG_EXTERNAL_SHIFT, round half up, saturate, and put zero at mid-scale. */
static void read_frame(volatile uint16_t *frame) {
    const int64_t middle = 1L << (EMG_ADC_BITS - 1), half = (1L << EMG_EXTERNAL_SHIFT) / 2;
    int32_t values[EMG_CHANNELS];
    emg_external_read(values);
    for (uint32_t c = 0; c < EMG_CHANNELS; c++) {
        const int64_t count = ((values[c] + half) >> EMG_EXTERNAL_SHIFT) + middle;
        frame[c] = (uint16_t)(count < 0 ? 0 : count < 2 * middle ? count : 2 * middle - 1);
    }
}
#endif

static void advance(uint32_t frames) {
    const uint32_t blocks = (sampling.frame % EMG_BLOCK + frames) / EMG_BLOCK;
    sampling.frame = (sampling.frame + frames) % (2u * EMG_BLOCK);
    __sync_synchronize(); /* loop() may run on another core. */
    emg_blocks_filled = emg_blocks_filled + blocks;
}

/* Frames that were missed keep their places, so that the frame count still measures time. */
void emg_arduino_sample(void) {
    volatile uint16_t *const ring = sampling.ring;
    const uint32_t now = emg_board_cycles(), elapsed = now - sampling.last;
    if (!EMG_OWN_TIMER && edges.count < TIMED_EDGES) {
        edges.first = edges.count ? edges.first : now;
        edges.last = now;
        edges.count = edges.count + 1u;
    }
    if (!ring) {
        return;
    }
    if (sampling.running && elapsed > period_cycles + period_cycles / 2u) {
        const uint32_t missed = (elapsed - period_cycles / 2u) / period_cycles;
        emg_blocks_spoiled =
            emg_blocks_filled + (sampling.frame % EMG_BLOCK + missed) / EMG_BLOCK + 1u;
        advance(missed);
    }
    sampling.last = now;
    sampling.running = true;
    read_frame(ring + sampling.frame * EMG_CHANNELS);
    advance(1);
}

void emg_board_start(volatile uint16_t *ring) {
    sampling.frame = 0;
    sampling.running = false;
    sampling.ring = ring;
#if EMG_OWN_TIMER
    emg_core_start();
#endif
}

void emg_board_stop(void) {
    sampling.ring = 0;
    emg_core_stop();
}

static void complain(void) {
    emg_print("the rate is out of reach: ");
    if (too_slow) {
        emg_print("reading a frame takes ");
        emg_print_number(read_us, " us, which allows at most ");
        emg_print_number(250000u * READING_QUARTERS / read_us, " Hz\r\n");
    } else {
        emg_print("the converter's data-ready line gives ");
        emg_print_number(converter_hz, " Hz\r\n");
    }
    complained_ms = millis();
}

/* The fastest of several frames counts, since an interrupt may draw out any one of them. */
static void measure_reading(void) {
    uint16_t frame[EMG_CHANNELS];
    uint32_t least = UINT32_MAX;
    for (uint32_t i = 0; i < TIMED_FRAMES; i++) {
        emg_core_alive();
        const uint32_t start = emg_board_cycles();
        read_frame(frame);
        const uint32_t cycles = emg_board_cycles() - start;
        least = cycles < least ? cycles : least;
    }
    read_us = (uint32_t)((1000ull * least + emg_clock_khz - 1u) / emg_clock_khz);
    too_slow = least > period_cycles / 4u * READING_QUARTERS;
}

/* Listen to the data-ready line, if there is one, and return whether it keeps the image's rate. */
static bool follow_converter(void) {
#if EMG_OWN_TIMER
    return true;
#else
    const uint32_t start_ms = millis(), limit_ms = 100u + 2000000u * TIMED_EDGES / EMG_RATE_MILLIHZ;
    pinMode(EMG_EXTERNAL_READY_PIN, INPUT_PULLUP);
    attachInterrupt(digitalPinToInterrupt(EMG_EXTERNAL_READY_PIN), emg_core_ready, FALLING);
    while (edges.count < TIMED_EDGES && millis() - start_ms < limit_ms) {
        emg_core_alive();
        delay(1);
    }
    const uint32_t count = edges.count, cycles = edges.last - edges.first;
    const uint64_t millihz = cycles ? 1000000ull * emg_clock_khz * (count - 1u) / cycles : 0;
    const uint32_t margin = EMG_RATE_MILLIHZ / RATE_TOLERANCE;
    converter_hz = (uint32_t)((millihz + 500u) / 1000u);
    return millihz >= EMG_RATE_MILLIHZ - margin && millihz <= EMG_RATE_MILLIHZ + margin;
#endif
}

/* ---- Pins ---- */

#ifndef EMG_LED_ON
#define EMG_LED_ON 1
#endif

static const uint32_t outputs[] = EMG_OUTPUTS;
#define OUTPUT_COUNT (sizeof outputs / sizeof *outputs)

static void make_output(uint32_t pin) {
    if (pin != EMG_NO_PIN) {
        pinMode(pin, OUTPUT);
        digitalWrite(pin, LOW);
    }
}

#if EMG_PWM
REPLACEABLE void emg_core_pwm(uint32_t level) {
    analogWrite(EMG_PWM_PIN, (int)(level >> 7));
}
#endif

/* The old pin falls before the new one rises, and classes may share a pin. */
void emg_board_show(int32_t label, int32_t level) {
    static uint32_t high = EMG_NO_PIN;
    const uint32_t chosen = (uint32_t)label < OUTPUT_COUNT ? outputs[label] : EMG_NO_PIN;
    if (chosen != high && high != EMG_NO_PIN) {
        digitalWrite(high, LOW);
    }
    if (chosen != high && chosen != EMG_NO_PIN) {
        digitalWrite(chosen, HIGH);
    }
    high = chosen;
#if EMG_PWM
    emg_core_pwm((uint32_t)level);
#else
    (void)level;
#endif
}

#if EMG_RECALIBRATES
bool emg_board_button(void) {
#ifdef EMG_BUTTON_PIN
    return digitalRead(EMG_BUTTON_PIN) == LOW;
#else
    return false;
#endif
}

void emg_board_led(bool on) {
#ifdef EMG_LED_PIN
    digitalWrite(EMG_LED_PIN, on == EMG_LED_ON ? HIGH : LOW);
#else
    (void)on;
#endif
}
#endif

void emg_board_prepare(void) {
    for (uint32_t i = 0; i < OUTPUT_COUNT; i++) {
        make_output(outputs[i]);
    }
#if EMG_PWM
    make_output(EMG_PWM_PIN);
#endif
#if EMG_SERVOS
    static const uint32_t servos[] = EMG_SERVO_PINS;
    for (uint32_t i = 0; i < EMG_SERVOS; i++) {
        make_output(servos[i]);
    }
#endif
#if EMG_RECALIBRATES && defined(EMG_BUTTON_PIN)
    pinMode(EMG_BUTTON_PIN, INPUT_PULLUP);
#endif
#if EMG_RECALIBRATES && defined(EMG_LED_PIN)
    make_output(EMG_LED_PIN);
    emg_board_led(false);
#endif
#if !EMG_OWN_ADC
    emg_external_begin(); /* It may take longer than the watchdog waits. */
#endif
    emg_core_prepare();
    period_cycles = EMG_FRAME_TICKS(1000ull * emg_clock_khz);
    measure_reading();
    if (too_slow || !follow_converter()) {
        emg_start_fault = EMG_TOO_SLOW;
        complain();
    }
}
#endif

static void keep_running(void) {
#if EMG_SAMPLES
    emg_core_alive();
#endif
}

/* A sketch has no interrupt of its own for the port, so the poll serves it here. The complaint is
 * repeated for a terminal that opens late. */
void emg_board_alive(void) {
    keep_running();
    transmit();
    receive();
#if EMG_SAMPLES
    if (emg_start_fault == EMG_TOO_SLOW && emg_mode == EMG_MODE_LINES &&
        millis() - complained_ms >= COMPLAINT_MS) {
        complain();
    }
#endif
}
