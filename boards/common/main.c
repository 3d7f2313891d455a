/* Classifies the frames that the host sends; see docs/protocol.md. */
#include "board.h"
#include "link.h"
#include "model.h"

#define PROTOCOL_VERSION 1u
#define FRAME_BYTES (2u * MODEL_CONSTANT(_CHANNELS))
#define PAYLOAD_BYTES (FRAME_BYTES > 200u ? FRAME_BYTES : 200u)

enum { HELLO = 0x01, RESET, TRACE, FEED, PUSH };
enum { GREETING = 0x81, DONE, RESULT, TENSOR };
typedef enum { OK, DAMAGED, OUT_OF_TURN, MALFORMED, UNKNOWN } emg_status_t;

static uint16_t buffer[(EMG_LINK_HEADER_BYTES + PAYLOAD_BYTES + EMG_LINK_CRC_BYTES) / 2u];
static bool started;
static uint32_t next_request;
static uint32_t frames_seen;

static void send(uint16_t type, const void *head, uint32_t head_bytes, const void *body,
                 uint32_t body_bytes) {
    emg_link_begin(type);
    emg_link_write(head, head_bytes);
    emg_link_write(body, body_bytes);
    emg_link_end();
}

static void greet(void) {
    static const uint32_t greeting[] = {
        PROTOCOL_VERSION,         MODEL_CONSTANT(_HASH),         MODEL_CONSTANT(_CHANNELS),
        MODEL_CONSTANT(_CLASSES), MODEL_CONSTANT(_RATE_MILLIHZ), PAYLOAD_BYTES,
    };
    send(GREETING, greeting, sizeof greeting, 0, 0);
}

/* The only function that is called through a pointer; the stack analysis knows it by name. */
static void emg_send_tensor(void *context, uint32_t tensor, uint32_t channel, const void *data,
                            uint32_t bytes) {
    const uint16_t head[] = {(uint16_t)tensor, (uint16_t)channel};
    (void)context;
    send(TENSOR, head, sizeof head, data, bytes);
}

static emg_status_t classify(const emg_packet_t *request) {
    const uint32_t total = request->bytes / FRAME_BYTES;
    const uint32_t block = request->type == PUSH ? 1u : total;
    if (request->bytes % FRAME_BYTES != 0 || block > MODEL_CONSTANT(_HOP)) {
        return MALFORMED;
    }
    for (uint32_t done = 0; done < total; done += block) {
        const int16_t *frames = (const int16_t *)request->payload + done * (FRAME_BYTES / 2u);
        emg_model_result_t result;
        const bool decided = request->type == PUSH
                                 ? MODEL(_push)(&emg_model_state, frames, &result)
                                 : MODEL(_feed)(&emg_model_state, frames, block, &result);
        frames_seen += block;
        if (decided) {
            send(RESULT, &frames_seen, sizeof frames_seen, &result, sizeof result);
        }
    }
    return OK;
}

static emg_status_t serve(const emg_packet_t *request) {
    if (request->type == HELLO) {
        greet();
        return OK;
    }
    if (request->type == RESET) {
        MODEL(_init)(&emg_model_state);
        started = true;
        frames_seen = 0;
        next_request = request->counter;
    }
    /* A request that is lost or comes twice must not go unnoticed, nor must a restart. */
    if (!started || request->counter != next_request) {
        return OUT_OF_TURN;
    }
    next_request++;
    switch (request->type) {
    case RESET:
        return OK;
    case TRACE:
        if (request->bytes != 1) {
            return MALFORMED;
        }
        MODEL(_trace)(&emg_model_state, *(const uint8_t *)request->payload ? emg_send_tensor : 0,
                      0);
        return OK;
    case FEED:
    case PUSH:
        return classify(request);
    default:
        return UNKNOWN;
    }
}

int main(void) {
    emg_board_init();
    greet();
    for (;;) {
        emg_packet_t request = {0, 0, 0, 0};
        const bool intact = emg_link_receive(buffer, sizeof buffer, &request);
        const uint32_t done[] = {request.counter, intact ? serve(&request) : DAMAGED};
        send(DONE, done, sizeof done, 0, 0);
    }
}
