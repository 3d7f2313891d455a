/* A run of recalibration. The wearer is prompted for each gesture twice. The first round gives the
 * examples, and the second checks that the recalibrated model recognises the gestures. That check
 * is what refuses a wearer who shows nothing, or does not follow the prompts: the trained model
 * cannot judge the examples, since it is wrong whenever recalibration is needed. */
#include "recalibration.h"

#define MS_OF(frames) ((uint32_t)(1000000ull * (frames) / EMG_RATE_MILLIHZ))
#define AT_LEAST_FOUR_HOPS(ms) ((ms) > MS_OF(4u * EMG_HOP) ? (ms) : MS_OF(4u * EMG_HOP))

#define BLINK_MS 500u /* The LED is on for the second half of each. */
#define DARK_MS 1500u /* Between the blinks and the hold. */
/* The first window that counts begins one second after the prompt. */
#define REACTION_MS (1000u + MS_OF(EMG_WINDOW))
#define LEARN_MS AT_LEAST_FOUR_HOPS(3000u)
#define CHECK_MS AT_LEAST_FOUR_HOPS(2000u)
#define FLICKER_MS 2000u
#define STEPS (2u * EMG_CLASSES)

/* The states of a PROGRESS packet. From LEARNED on, they tell how the last run ended. */
enum { IDLE, RELAX, HOLD, STORING, LEARNED, FORGOTTEN, CANCELLED, NO_SIGNAL, NOT_RECOGNISED };

/* The payload of a PROGRESS packet. */
static struct {
    uint32_t ms_left;
    uint16_t state, step, storage;
    struct {
        uint16_t examples, checked, recognised;
    } gestures[EMG_CLASSES];
} progress;

static struct {
    uint32_t now, cycles; /* A clock in milliseconds, and the cycle counter at its last tick. */
    uint32_t since;       /* When the state began. */
    uint32_t missed;      /* The gestures that have failed the check. */
    bool started, flickers;
} run;

static uint32_t gesture_shown(void) {
    return progress.step % (uint32_t)EMG_CLASSES;
}

static bool is_checking(void) {
    return progress.step >= EMG_CLASSES;
}

static uint32_t counting_ms(void) {
    return is_checking() ? CHECK_MS : LEARN_MS;
}

static uint32_t blinking_ms(void) {
    return (gesture_shown() + 1u) * BLINK_MS;
}

static uint32_t state_ms(void) {
    return progress.state == RELAX  ? blinking_ms() + DARK_MS
           : progress.state == HOLD ? REACTION_MS + counting_ms()
                                    : 0u;
}

bool emg_recalibration_running(void) {
    return progress.state == RELAX || progress.state == HOLD;
}

static void send_progress(void) {
    const uint32_t elapsed = run.now - run.since;
    progress.ms_left = elapsed < state_ms() ? state_ms() - elapsed : 0u;
    emg_link_send(EMG_PROGRESS, &progress, 10u, progress.gestures, sizeof progress.gestures);
}

static void print_progress(void) {
    static const char *const kept[] = {
        " until power-off",
        ", and stored",
        " until power-off, since the storage failed",
    };
    const char *label = MODEL(_labels)[gesture_shown()];
    emg_print("recalibration: ");
    if (emg_recalibration_running()) {
        emg_print_number(progress.step + 1u, "/");
        emg_print_number(STEPS, progress.state == RELAX ? " relax, next is " : " NOW HOLD ");
        emg_print(label);
    } else if (progress.state == STORING) {
        emg_print("storing");
    } else if (progress.state <= FORGOTTEN) {
        emg_print(progress.state == LEARNED ? "learned" : "forgotten");
        emg_print(progress.state == FORGOTTEN && !EMG_RECALIBRATES ? "" : kept[progress.storage]);
    } else {
        emg_print(progress.state == CANCELLED   ? "cancelled"
                  : progress.state == NO_SIGNAL ? "no usable signal for "
                                                : "did not recognise ");
        emg_print(progress.state == CANCELLED ? "" : label);
        emg_print(", so nothing has changed");
    }
    emg_print("\r\n");
}

static void enter(uint16_t state) {
    progress.state = state;
    run.since = run.now;
    run.flickers = state > LEARNED || (state == LEARNED && progress.storage == EMG_WRITE_FAILED);
    if (emg_mode == EMG_MODE_LINES) {
        print_progress();
    } else {
        send_progress();
    }
}

static void show_led(void) {
#if EMG_RECALIBRATES
    const uint32_t elapsed = run.now - run.since;
    const bool blinks = progress.state == RELAX && elapsed < blinking_ms();
    run.flickers = run.flickers && elapsed < FLICKER_MS;
    emg_board_led(progress.state == HOLD || (blinks && elapsed % BLINK_MS >= BLINK_MS / 2u) ||
                  (run.flickers && elapsed & 64u));
#endif
}

static void tick(void) {
    const uint32_t ms = (emg_board_cycles() - run.cycles) / emg_clock_khz;
    run.cycles += ms * emg_clock_khz;
    run.now += ms;
}

static void begin_run(void) {
    emg_live_stop();
    emg_storage_set_aside();
    MODEL(_forget)(&emg_model_state);
    for (uint32_t c = 0; c < EMG_CLASSES; c++) {
        progress.gestures[c].examples = 0;
        progress.gestures[c].checked = progress.gestures[c].recognised = 0;
    }
    progress.step = 0;
    run.missed = 0;
    enter(RELAX);
    emg_live_resume();
}

/* Store the model's calibration if `outcome` is a success, and else go back to the previous one. */
static void end_run(uint16_t outcome) {
    emg_live_stop();
    if (outcome <= FORGOTTEN) {
        if (EMG_RECALIBRATES) {
            enter(STORING);
            show_led();
        }
        progress.storage = (uint16_t)emg_storage_write();
        tick();
    }
    emg_storage_take_back();
    enter(outcome);
    emg_live_resume();
}

/* A gesture needs half of its windows to be free of faults. It passes the check if it is the
 * likeliest class in two thirds of those, and a quarter of the gestures may fail. */
static void end_hold(void) {
    const uint32_t c = gesture_shown(), checked = progress.gestures[c].checked;
    const uint32_t usable = is_checking() ? checked : progress.gestures[c].examples;
    run.missed += 3u * progress.gestures[c].recognised < 2u * checked;
    if (usable < 1000u && MS_OF(2u * EMG_HOP * usable) < counting_ms()) {
        end_run(NO_SIGNAL);
    } else if (run.missed > EMG_CLASSES / 4u) {
        end_run(NOT_RECOGNISED);
    } else if (progress.step + 1u == STEPS) {
        end_run(LEARNED);
    } else {
        progress.step++;
        enter(RELAX);
    }
}

void emg_recalibration_take(const emg_model_result_t *result) {
    const uint32_t shown = gesture_shown();
    if (progress.state != HOLD || run.now - run.since < REACTION_MS || result->channel >= 0) {
        return;
    }
    if (is_checking()) {
        bool likeliest = true;
        for (uint32_t c = 0; c < EMG_CLASSES; c++) {
            likeliest &= c == shown || result->probabilities[c] < result->probabilities[shown];
        }
        progress.gestures[shown].checked++;
        if (likeliest) {
            progress.gestures[shown].recognised++;
        }
    } else if (MODEL(_learn)(&emg_model_state, (int)shown)) {
        progress.gestures[shown].examples++;
    }
}

static void obey(uint32_t command) {
    const bool running = emg_recalibration_running();
    if (command == EMG_UNDO) {
        MODEL(_forget)(&emg_model_state);
        end_run(FORGOTTEN);
    } else if (!running && (command == EMG_START || command == EMG_START_OR_CANCEL)) {
        begin_run();
    } else if (running && (command == EMG_CANCEL || command == EMG_START_OR_CANCEL)) {
        end_run(CANCELLED);
    }
}

void emg_recalibration_poll(void) {
    tick();
    const uint32_t command = emg_controls_poll(run.now);
    if (emg_mode != EMG_MODE_REPLAY) {
        obey(command);
    }
    if (emg_recalibration_running() && run.now - run.since >= state_ms()) {
        if (progress.state == RELAX) {
            enter(HOLD);
        } else {
            end_hold();
        }
    }
    show_led();
}

uint32_t emg_recalibration_serve(const emg_packet_t *request) {
    const uint8_t command = *(const uint8_t *)request->payload;
    if (request->bytes != 1 || command > EMG_UNDO) {
        return EMG_MALFORMED;
    }
    obey(command);
    send_progress();
    return EMG_OK;
}

void emg_recalibration_suspend(void) {
    if (emg_recalibration_running()) {
        enter(CANCELLED);
    }
    emg_storage_set_aside();
}

void emg_recalibration_restore(void) {
    if (!run.started) {
        run.started = true;
        run.cycles = emg_board_cycles();
        progress.storage = EMG_RECALIBRATES ? EMG_IN_STORAGE : EMG_IN_RAM;
        emg_print(emg_storage_read() ? "recalibration: loaded" : "recalibration: none");
        emg_print("; type recalibrate, cancel or forget, and Enter\r\n");
    }
    if (emg_recalibration_running()) {
        enter(CANCELLED);
    }
    emg_storage_take_back();
}
