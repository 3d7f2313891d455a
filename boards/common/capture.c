/* The capture image, which has no model and streams raw ADC frames to `emgedge record`. */
#include "firmware.h"

static uint32_t frames_sampled;

uint32_t emg_image_init(void) {
    emg_print("emgedge capture image, waiting for emgedge record");
    return EMG_NO_FAULT;
}

void emg_image_start(void) {
    frames_sampled = 0;
    if (emg_mode == EMG_MODE_FRAMES && !emg_start_fault) {
        emg_sampler_start();
    } else {
        emg_sampler_stop();
    }
}

void emg_image_poll(void) {
    if (emg_sampler_ready()) {
        const uint32_t lost = emg_sampler_take();
        if (lost == 0) {
            emg_link_send(EMG_FRAMES, &frames_sampled, sizeof frames_sampled, emg_memory.live.block,
                          sizeof emg_memory.live.block);
        }
        frames_sampled += lost ? lost : EMG_BLOCK;
    }
}

uint32_t emg_image_serve(const emg_packet_t *request) {
    (void)request;
    return EMG_UNKNOWN;
}
