/* The generated library under names that do not depend on --name. The build defines EMG_NAME
 * (gesture) and EMG_NAME_UPPER (GESTURE), and has the compiler include the library's header. */
#ifndef EMG_FIRMWARE_MODEL_H
#define EMG_FIRMWARE_MODEL_H

#include <stdbool.h>
#include <stdint.h>

#ifdef ARDUINO
#include "emg_config.h"
#endif

#define EMG_PASTE_TOKENS(left, right) left##right
#define EMG_PASTE(left, right) EMG_PASTE_TOKENS(left, right)

/* MODEL(_init) is gesture_init; MODEL_CONSTANT(_HOP) is GESTURE_HOP. */
#define MODEL(suffix) EMG_PASTE(EMG_NAME, suffix)
#define MODEL_CONSTANT(suffix) EMG_PASTE(EMG_NAME_UPPER, suffix)

/* For #if: the model was trained with --learn or --robust drift. */
#define EMG_LEARNS (MODEL_CONSTANT(_BLOB_BYTES) > 0)

typedef MODEL(_t) emg_model_state_t;
typedef MODEL(_result_t) emg_model_result_t;
typedef MODEL(_tap_t) emg_model_tap_t;

/* Entry points for code that is linked separately from the image, such as the test harness. */
typedef struct {
    emg_model_state_t *state;
    void (*init)(emg_model_state_t *);
    void (*reset)(emg_model_state_t *);
    void (*trace)(emg_model_state_t *, emg_model_tap_t, void *);
    bool (*push)(emg_model_state_t *, const int16_t *, emg_model_result_t *);
    bool (*step)(emg_model_state_t *, const int16_t *, emg_model_result_t *);
    bool (*feed)(emg_model_state_t *, const int16_t *, uint32_t, emg_model_result_t *);
#if EMG_LEARNS
    bool (*learn)(emg_model_state_t *, int);
    void (*forget)(emg_model_state_t *);
    void (*save)(const emg_model_state_t *, uint8_t *);
    bool (*load)(emg_model_state_t *, const uint8_t *);
#endif
} emg_model_t;

extern emg_model_state_t emg_model_state;
extern const emg_model_t emg_model;

#endif
