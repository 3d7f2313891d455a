/* All that the firmware does differently for the two kinds of model. A classifier's part is here,
 * and a regressor's is in outputs.c. */
#ifndef EMG_HEAD_H
#define EMG_HEAD_H

#include "firmware.h"
#include "model.h"

/* The start of a result as it lies in memory, up to the end of its probabilities or outputs. */
#define EMG_RESULT_BYTES (2u * (3u + EMG_CLASSES + EMG_TARGETS))

#if EMG_TARGETS

#define EMG_NO_DECISION {.valid = 0, .channel = -1}
#define EMG_DECIDED(result) ((result)->valid != 0)

/* Begin a stream, with the outputs at rest. */
void emg_head_start(void);
/* Zero the figures of a result that has no decision. A regressor's library has done so. */
#define emg_head_clear(result)
/* Set the pins and the servos. */
void emg_head_show(const emg_model_result_t *result);
/* Print what a line says of a decision, ahead of its level. */
void emg_head_print(const emg_model_result_t *result);
/* Write what a DECISION holds before the channels' swings, and what it holds last. */
void emg_head_write(const emg_model_result_t *result);
void emg_head_write_last(const emg_model_result_t *result);
/* Send the RESULT of a replay that has taken this many frames. */
void emg_head_send(const uint32_t *frames, const emg_model_result_t *result);

#else

#define EMG_NO_DECISION {.label = -1, .channel = -1}
#define EMG_DECIDED(result) ((result)->label >= 0)

#if MODEL_CONSTANT(_HOLD) > 0
#define EMG_DOUBTFUL(result)                                                                       \
    ((result)->reason == MODEL_CONSTANT(_REASON_UNSURE) ||                                         \
     (result)->reason == MODEL_CONSTANT(_REASON_UNKNOWN))
/* With events, a class pin is high from a gesture's start to its end. A fault of the firmware's
 * lowers it at once, although the model is reset only later. */
#define EMG_PIN_LABEL(result)                                                                      \
    (EMG_DECIDED(result) || EMG_DOUBTFUL(result) ? MODEL(_active)(&emg_model_state) : -1)
#else
#define EMG_DOUBTFUL(result) false
#define EMG_PIN_LABEL(result) ((result)->label)
#endif

static inline void emg_head_start(void) {
}

static inline void emg_head_clear(emg_model_result_t *result) {
    if (EMG_DOUBTFUL(result)) {
        result->reason = MODEL_CONSTANT(_REASON_NONE);
    }
    result->confidence = result->level = 0;
    for (uint32_t c = 0; c < EMG_CLASSES; c++) {
        result->probabilities[c] = 0;
    }
}

static inline void emg_head_show(const emg_model_result_t *result) {
    const int32_t label = result->label, level = label < 0 ? 0 : result->level;
    emg_board_show(EMG_PIN_LABEL(result), level);
    if (EMG_SERVOS) {
        emg_servos_aim(label, level);
    }
}

static inline void emg_head_print(const emg_model_result_t *result) {
    emg_print(MODEL(_labels)[result->label]);
    emg_print(" ");
    emg_print_number(((uint32_t)result->confidence * 100u + 16384u) >> 15, "% level ");
}

static inline void emg_head_write(const emg_model_result_t *result) {
    emg_link_write(result, EMG_RESULT_BYTES);
}

static inline void emg_head_write_last(const emg_model_result_t *result) {
    (void)result;
}

static inline void emg_head_send(const uint32_t *frames, const emg_model_result_t *result) {
    emg_link_send(EMG_RESULT, frames, sizeof *frames, result, EMG_RESULT_BYTES);
}

#endif
#endif
