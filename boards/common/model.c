/* The one instance of the model in an image. The linker script keeps emg_model, and with it the
 * library's whole interface, so that verify can reach all of it in the image that is flashed. */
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
};
