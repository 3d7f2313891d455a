/* Runs the model live on the ADC's samples. After any fault the model is reset and restarts on good
 * samples, so that no window, filter or majority vote holds a bad one. The fault is reported until
 * the model gives its next result. A fault that the library finds is reported alike, but the model
 * runs on, since its signal check must see when the fault ends. */
#include "head.h"
#include "recalibration.h"

#define FAULT_REPEAT_MS 1000u
#define IS_RECALIBRATING (EMG_PROMPTS && emg_recalibration_running())

static struct {
    struct {
        uint32_t frames, cycles;
        uint16_t fault, channels;
    } head;              /* The header of a DECISION packet. */
    uint32_t due;        /* Frames until the model's next result. */
    uint32_t reported;   /* head.frames at the last report. */
    uint32_t last_block; /* The cycle counter when the last block arrived. */
    bool needs_reset;    /* The model must be reset before it takes another frame. */
} live;

static const emg_model_result_t no_decision = EMG_NO_DECISION;

/* What the parts of --robust add to a line: a tolerated channel, and the armband's turn. */
static void print_status(const emg_model_result_t *result) {
    const uint32_t turn = (uint32_t)(result->turn < 0 ? -result->turn : result->turn);
    const uint32_t tenths = (turn * 10u + 128u) >> 8;
    if (result->channel >= 0 && !live.head.fault) {
        emg_print(", without channel ");
        emg_print_number((uint32_t)result->channel, "");
    }
    if (tenths != 0) {
        emg_print(result->turn < 0 ? ", turn -" : ", turn ");
        emg_print_number(tenths / 10u, ".");
        emg_print_number(tenths % 10u, "");
    }
}

static void print_decision(const emg_model_result_t *result) {
    static const char *const reasons[] = {
        "unsure",
        "flat channel",
        "railed channel",
        "missed deadline",
        "the ADC gives no samples",
        "self-test failed",
        "noisy channel",
        "the ADC is too slow",
    };
    if (EMG_DECIDED(result)) {
        emg_head_print(result);
        emg_print_number(((uint32_t)result->level * 100u + 16384u) >> 15, "% ");
        emg_print_number(live.head.cycles, " cycles");
    } else {
        const bool unknown = EMG_ROBUST && result->reason == MODEL_CONSTANT(_REASON_UNKNOWN);
        emg_print("no decision: ");
        emg_print(unknown ? "unknown movement" : reasons[live.head.fault]);
        for (uint32_t c = 0; c < EMG_CHANNELS; c++) {
            if (live.head.channels >> c & 1) {
                emg_print(" ");
                emg_print_number(c, "");
            }
        }
    }
    if (EMG_ROBUST) {
        print_status(result);
    }
    emg_print("\r\n");
}

static void report(const emg_model_result_t *result) {
    emg_head_show(result);
    if (emg_mode == EMG_MODE_LINES) {
        if (!IS_RECALIBRATING) { /* Or else the prompts would scroll away. */
            print_decision(result);
        }
    } else {
        emg_link_begin(EMG_DECISION);
        emg_link_write(&live.head, sizeof live.head);
        emg_head_write(result);
        for (uint32_t c = 0; c < EMG_CHANNELS; c++) {
            const uint16_t amplitude = emg_electrodes_peak_to_peak(c);
            emg_link_write(&amplitude, sizeof amplitude);
        }
        if (EMG_ROBUST || EMG_TARGETS) {
            const int16_t status[] = {result->reason, result->channel, result->turn};
            emg_link_write(status, sizeof status);
        }
        emg_head_write_last(result);
        emg_link_end();
    }
    live.head.cycles = 0;
    live.reported = live.head.frames;
}

/* Reports the model's result, with a fault of the signal check as one of the firmware's. */
static void report_result(emg_model_result_t *result) {
    live.head.fault = live.head.channels = 0;
    if (result->reason >= MODEL_CONSTANT(_REASON_FLAT)) {
        live.head.fault = result->reason == MODEL_CONSTANT(_REASON_FLAT)     ? EMG_FLAT
                          : result->reason == MODEL_CONSTANT(_REASON_RAILED) ? EMG_RAILED
                                                                             : EMG_NOISY;
        live.head.channels = (uint16_t)(1u << result->channel);
        emg_head_clear(result);
    }
#if EMG_PROMPTS
    if (IS_RECALIBRATING && !live.head.fault) {
        emg_recalibration_take(result);
        live.head.fault = EMG_RECALIBRATING;
        result->label = -1;
        emg_head_clear(result);
    }
#endif
    report(result);
    live.head.fault = live.head.channels = 0;
}

/* A new fault is reported at once, and a persisting one once per hop. */
static void fail(uint32_t fault, uint32_t channels) {
    const bool persisting = live.head.fault != EMG_NO_FAULT;
    live.head.fault = (uint16_t)fault;
    live.head.channels = (uint16_t)channels;
    live.needs_reset = true;
    live.due = EMG_WINDOW;
    if (!persisting || fault >= EMG_STALLED) {
        report(&no_decision);
    }
}

/* Classify `count` frames, which must not reach past the end of the model's current window. */
static void decide(int16_t *frames, uint32_t count) {
    const uint32_t faulty = emg_electrodes_take(frames, count);
    emg_model_result_t result;
    live.head.frames += count;
    if (faulty) {
        fail(faulty >> 16 ? EMG_RAILED : EMG_FLAT, faulty >> 16 ? faulty >> 16 : faulty);
        return;
    }
    if (live.needs_reset) {
        MODEL(_reset)(&emg_model_state);
        live.needs_reset = false;
    }
    live.due = live.due > count ? live.due - count : EMG_HOP;
    live.head.cycles -= emg_board_cycles();
    const bool decided = MODEL(_feed)(&emg_model_state, frames, count, &result);
    live.head.cycles += emg_board_cycles();
    if (decided && emg_sampler_behind()) {
        fail(EMG_LATE, 0);
    } else if (decided) {
        report_result(&result);
    }
}

static void take_block(void) {
    const uint32_t lost = emg_sampler_take();
    if (lost) {
        live.head.frames += lost;
        fail(EMG_LATE, 0);
    }
    for (uint32_t done = 0, count; !lost && done < EMG_BLOCK; done += count) {
        count = EMG_BLOCK - done < live.due ? EMG_BLOCK - done : live.due;
        decide(emg_memory.live.block + done * EMG_CHANNELS, count);
    }
    /* Repeat a persisting fault, but not just before a result, since two reports in a row could
     * miss the next deadline. */
    const bool result_is_near = !live.needs_reset && live.due < EMG_HOP;
    if (live.head.fault && !result_is_near && live.head.frames - live.reported >= EMG_HOP) {
        report(&no_decision);
    }
}

static void restart_sampling(void) {
    live.last_block = emg_board_cycles();
    if (!emg_start_fault) {
        emg_sampler_start();
    }
}

void emg_live_stop(void) {
    emg_sampler_stop();
    emg_head_show(&no_decision);
}

#if EMG_PROMPTS
void emg_live_resume(void) {
    live.needs_reset = true;
    live.due = EMG_WINDOW;
    restart_sampling();
}
#endif

void emg_image_start(void) {
    emg_live_stop();
    if (EMG_PROMPTS) {
        emg_recalibration_restore();
    }
    emg_head_start();
    emg_electrodes_reset();
    MODEL(_trace)(&emg_model_state, 0, 0);
    MODEL(_reset)(&emg_model_state);
    live.head.frames = live.head.cycles = live.reported = 0;
    live.head.fault = live.head.channels = 0;
    live.due = EMG_WINDOW;
    restart_sampling();
}

void emg_image_poll(void) {
    const uint32_t now = emg_board_cycles();
    const uint32_t timeout_ms = live.head.fault >= EMG_STALLED ? FAULT_REPEAT_MS : EMG_STALL_MS;
    if (EMG_SERVOS) {
        emg_servos_poll();
    }
    if (emg_sampler_ready()) {
        live.last_block = now;
        take_block();
    } else if (emg_mode != EMG_MODE_REPLAY && now - live.last_block > timeout_ms * emg_clock_khz) {
        fail(emg_start_fault ? emg_start_fault : EMG_STALLED, 0);
        restart_sampling();
    }
    if (EMG_PROMPTS) {
        emg_recalibration_poll();
    }
}
