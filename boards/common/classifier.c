/* The part of a model's image that starts it and serves replay requests, in which the host sends
 * frames over the serial port and reads back the results. */
#include "firmware.h"
#include "model.h"

static struct {
    uint32_t next_request, frames;
} replay;

uint32_t emg_image_init(void) {
    const bool passed = emg_self_test();
    emg_print("emgedge model " EMG_HASH_TEXT);
    if (!EMG_SAMPLES) {
        emg_print(passed ? ", replay only" : ", replay only, self-test failed");
    }
    return passed ? EMG_NO_FAULT : EMG_SELF_TEST;
}

#if !EMG_SAMPLES
void emg_image_start(void) {
}
#endif

/* It is called through a pointer; the stack analysis knows it by name. */
static void emg_send_tensor(void *context, uint32_t tensor, uint32_t channel, const void *data,
                            uint32_t bytes) {
    const uint16_t head[] = {(uint16_t)tensor, (uint16_t)channel};
    (void)context;
    emg_link_send(EMG_TENSOR, head, sizeof head, data, bytes);
}

static uint32_t classify(const emg_packet_t *request) {
    const uint32_t total = request->bytes / EMG_FRAME_BYTES;
    const uint32_t block = request->type == EMG_PUSH ? 1u : total;
    if (request->bytes % EMG_FRAME_BYTES != 0 || block > EMG_HOP) {
        return EMG_MALFORMED;
    }
    for (uint32_t done = 0; done < total; done += block) {
        const int16_t *frames = (const int16_t *)request->payload + done * EMG_CHANNELS;
        emg_model_result_t result;
        const bool decided = request->type == EMG_PUSH
                                 ? MODEL(_push)(&emg_model_state, frames, &result)
                                 : MODEL(_feed)(&emg_model_state, frames, block, &result);
        replay.frames += block;
        if (decided) {
            emg_link_send(EMG_RESULT, &replay.frames, sizeof replay.frames, &result,
                          EMG_RESULT_BYTES);
        }
    }
    return EMG_OK;
}

uint32_t emg_image_serve(const emg_packet_t *request) {
    if (request->type == EMG_RESET) {
        if (EMG_SAMPLES) {
            emg_live_stop();
        }
        MODEL(_init)(&emg_model_state);
        emg_mode = EMG_MODE_REPLAY;
        replay.frames = 0;
        replay.next_request = request->counter;
    }
    /* The request counter reveals a lost or repeated request, and a restart of the board. */
    if (emg_mode != EMG_MODE_REPLAY || request->counter != replay.next_request) {
        return request->type > EMG_STREAM ? EMG_UNKNOWN : EMG_OUT_OF_TURN;
    }
    replay.next_request++;
    switch (request->type) {
    case EMG_RESET:
        return EMG_OK;
    case EMG_TRACE:
        if (request->bytes != 1) {
            return EMG_MALFORMED;
        }
        MODEL(_trace)(&emg_model_state, *(const uint8_t *)request->payload ? emg_send_tensor : 0,
                      0);
        return EMG_OK;
    case EMG_FEED:
    case EMG_PUSH:
        return classify(request);
    default:
        return EMG_UNKNOWN;
    }
}
