/* The part of a model's image that starts it and serves replay requests, in which the host sends
 * frames over the serial port and reads back the results. */
#include "head.h"
#include "recalibration.h"

/* Whether a replay can learn. A live image lacks the prompts only if RAM has no room for blobs. */
#if EMG_LEARNS && (EMG_PROMPTS || !EMG_SAMPLES)
#define EMG_REPLAY_LEARNS 1
#else
#define EMG_REPLAY_LEARNS 0
#endif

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
            emg_head_send(&replay.frames, &result);
        }
    }
    return EMG_OK;
}

#if EMG_REPLAY_LEARNS
#define BLOB_PIECE_BYTES 64u /* Sent between two reloads of the watchdog. */

static struct {
    uint8_t bytes[MODEL_CONSTANT(_BLOB_BYTES)];
    uint32_t received;
} replayed_blob;

static uint32_t send_answer(bool returned) {
    const uint8_t byte = returned;
    emg_link_send(EMG_ANSWER, &byte, 1, 0, 0);
    return EMG_OK;
}

static void send_blob(void) {
    MODEL(_save)(&emg_model_state, replayed_blob.bytes);
    replayed_blob.received = 0;
    emg_link_begin(EMG_BLOB);
    for (uint32_t i = 0; i < sizeof replayed_blob.bytes; i++) {
        if ((EMG_SAMPLES || EMG_SKETCH) && i % BLOB_PIECE_BYTES == 0) {
            emg_board_alive();
        }
        emg_link_write(replayed_blob.bytes + i, 1);
    }
    emg_link_end();
}

/* A piece of a blob, after its offset. The last piece has the blob loaded. */
static uint32_t receive_blob(const emg_packet_t *request) {
    const uint16_t *head = request->payload;
    const uint32_t offset = head[0] | (uint32_t)head[1] << 16, count = request->bytes - 4u;
    if (request->bytes <= 4u || (offset != 0 && offset != replayed_blob.received) ||
        count > sizeof replayed_blob.bytes - offset) {
        return EMG_MALFORMED;
    }
    for (uint32_t i = 0; i < count; i++) {
        replayed_blob.bytes[offset + i] = ((const uint8_t *)(head + 2))[i];
    }
    replayed_blob.received = offset + count;
    if (replayed_blob.received < sizeof replayed_blob.bytes) {
        return EMG_OK;
    }
    return send_answer(MODEL(_load)(&emg_model_state, replayed_blob.bytes));
}

static uint32_t serve_learning(const emg_packet_t *request) {
    if (request->type == EMG_LOAD) {
        return receive_blob(request);
    }
    if (request->bytes != (request->type == EMG_LEARN ? 2u : 0u)) {
        return EMG_MALFORMED;
    }
    if (request->type == EMG_LEARN) {
        return send_answer(MODEL(_learn)(&emg_model_state, *(const int16_t *)request->payload));
    }
    if (request->type == EMG_SAVE) {
        send_blob();
    } else {
        MODEL(_forget)(&emg_model_state);
    }
    return EMG_OK;
}
#else
#define serve_learning(request) EMG_UNKNOWN
#endif

uint32_t emg_image_serve(const emg_packet_t *request) {
    const bool learning =
        EMG_REPLAY_LEARNS && request->type >= EMG_LEARN && request->type <= EMG_LOAD;
    if (EMG_PROMPTS && request->type == EMG_RECALIBRATE) {
        return emg_mode == EMG_MODE_REPLAY ? EMG_OUT_OF_TURN : emg_recalibration_serve(request);
    }
    if (request->type == EMG_RESET) {
        if (EMG_SAMPLES) {
            emg_live_stop();
        }
        if (EMG_PROMPTS) {
            emg_recalibration_suspend();
        }
        MODEL(_init)(&emg_model_state);
        emg_mode = EMG_MODE_REPLAY;
        replay.frames = 0;
        replay.next_request = request->counter;
    }
    /* The request counter reveals a lost or repeated request, and a restart of the board. */
    if (emg_mode != EMG_MODE_REPLAY || request->counter != replay.next_request) {
        return request->type > EMG_STREAM && !learning ? EMG_UNKNOWN : EMG_OUT_OF_TURN;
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
        return learning ? serve_learning(request) : EMG_UNKNOWN;
    }
}
