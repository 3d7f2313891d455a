/* The wearer's controls of recalibration: the button, and words typed into a serial monitor. */
#include "recalibration.h"

#define DEBOUNCE_MS 50u
#define LONG_PRESS_MS 3000u
#define SILENCE_MS 100u

/* The newest line of text, which the port's interrupt writes. A longer one is cut short. */
static volatile struct {
    char text[12];
    uint8_t length;
    bool ended;
    uint32_t received;
} typed;

void emg_controls_take(uint8_t byte) {
    const bool ends = byte == '\r' || byte == '\n', is_text = byte >= ' ' && byte < '~';
    if (!ends && (typed.ended || !is_text)) {
        typed.length = 0;
    }
    if (is_text && typed.length < sizeof typed.text) {
        typed.text[typed.length++] = (char)(byte | 0x20u); /* in lower case */
    }
    typed.ended = ends;
    typed.received++;
}

static bool was_typed(const char *word) {
    uint32_t i = 0;
    while (i < typed.length && word[i] == typed.text[i]) {
        i++;
    }
    return i == typed.length && word[i] == '\0';
}

/* A word counts only as a whole line that silence follows. A packet cannot pass for one, whatever
 * it holds, since it ends with a flag. */
static uint32_t typed_command(uint32_t now) {
    static uint32_t seen, since;
    static bool waiting;
    const uint32_t received = typed.received;
    if (received != seen) {
        seen = received;
        since = now;
        waiting = true;
    }
    if (!waiting || !typed.ended || now - since < SILENCE_MS) {
        return EMG_NO_COMMAND;
    }
    waiting = false;
    const uint32_t command = was_typed("recalibrate") ? EMG_START
                             : was_typed("forget")    ? EMG_UNDO
                             : was_typed("cancel")    ? EMG_CANCEL
                                                      : EMG_NO_COMMAND;
    if (command != EMG_NO_COMMAND) {
        typed.length = 0; /* Or else Enter alone would repeat it. */
    }
    return typed.received == seen && emg_mode == EMG_MODE_LINES ? command : EMG_NO_COMMAND;
}

#if EMG_RECALIBRATES
/* A press counts only after the button has been up, so one that is stuck does nothing. */
static uint32_t button_command(uint32_t now) {
    static uint32_t since;
    static bool was_down = true, armed, pressed;
    const bool down = emg_board_button();
    if (down != was_down) {
        was_down = down;
        since = now;
    }
    if (now - since < DEBOUNCE_MS) {
        return EMG_NO_COMMAND;
    }
    if (!down) {
        const bool released = pressed;
        armed = true;
        pressed = false;
        return released ? EMG_START_OR_CANCEL : EMG_NO_COMMAND;
    }
    pressed = armed;
    if (pressed && now - since >= LONG_PRESS_MS) {
        armed = pressed = false;
        return EMG_UNDO;
    }
    return EMG_NO_COMMAND;
}
#else
#define button_command(now) ((uint32_t)EMG_NO_COMMAND)
#endif

uint32_t emg_controls_poll(uint32_t now) {
    const uint32_t command = button_command(now);
    return command != EMG_NO_COMMAND ? command : typed_command(now);
}
