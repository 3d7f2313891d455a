/* The one instance of the model in an image. The linker script keeps emg_model, and with it every
 * function of the library, so that the reported sizes include them all and verify can call them all
 * in the image that is flashed. */
#include "model.h"

emg_model_state_t emg_model_state;

const emg_model_t emg_model = {
    .state = &emg_model_state,
    .init = MODEL(_init),
    .reset = MODEL(_reset),
    .trace = MODEL(_trace),
    .push = MODEL(_push),
    .step = MODEL(_step),
    .feed = MODEL(_feed),
#if EMG_LEARNS
    .learn = MODEL(_learn),
    .forget = MODEL(_forget),
    .save = MODEL(_save),
    .load = MODEL(_load),
#endif
};
