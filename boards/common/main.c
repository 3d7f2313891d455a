/* The firmware's main loop: process samples and serve the host's requests. See
 * docs/reference/protocol.md. */
#include "firmware.h"

#define PROTOCOL_VERSION 1u

emg_memory_t emg_memory;
uint32_t emg_clock_khz;
uint8_t emg_mode, emg_start_fault;

static void greet(void) {
    static const uint32_t built[] = {
        PROTOCOL_VERSION,  EMG_HASH,   EMG_CHANNELS, EMG_CLASSES, EMG_RATE_MILLIHZ,
        EMG_PAYLOAD_BYTES, EMG_WINDOW, EMG_HOP,      EMG_OFFER,   EMG_ADC_BITS,
    };
#if EMG_TARGETS
    const uint32_t found[] = {emg_clock_khz, emg_start_fault, EMG_TARGETS};
#else
    const uint32_t found[] = {emg_clock_khz, emg_start_fault};
#endif
    emg_link_send(EMG_GREETING, built, sizeof built, found, sizeof found);
}

#if defined(EMG_IMAGE_ID)
#define IDENTIFIES 1
/* A sketch is linked by the user's tools, so its id comes from its sources and constants. */
static void emg_identify(void) {
    const uint32_t identity[] = {EMG_IMAGE_ID, 0, 0};
    emg_link_send(EMG_IDENTITY, identity, sizeof identity, 0, 0);
}
#elif !EMG_SKETCH && defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M'
#define IDENTIFIES 1
/* Send the CRC-32 of the flash from the vector table of startup.c, which is in the same unit, to
 * the end of the initial data. `emgedge flash` looks for this function's name in the image. */
void emg_identify(void);
__attribute__((noinline)) void emg_identify(void) {
    const uintptr_t end =
        (uintptr_t)emg_data_load + ((uintptr_t)emg_data_end - (uintptr_t)emg_data_start);
    uintptr_t start = (uintptr_t)&vectors;
    __asm__("" : "+r"(start)); /* The compiler must not bound the reads by the table's size. */
    uint32_t crc = EMG_CRC_START;
    for (uintptr_t word = start; word < end; word += 4u) {
        crc = emg_crc(crc, (const void *)word, 4u);
        if (EMG_SAMPLES) {
            emg_board_alive();
        }
    }
    const uint32_t identity[] = {~crc, start, end - start};
    emg_link_send(EMG_IDENTITY, identity, sizeof identity, 0, 0);
}
#else
#define IDENTIFIES 0
#define emg_identify()
#endif

static uint32_t stream(const emg_packet_t *request) {
    const uint8_t mode = *(const uint8_t *)request->payload;
    if (request->bytes != 1) {
        return EMG_MALFORMED;
    }
    if (mode != EMG_MODE_LINES && mode != EMG_OFFER) {
        return EMG_UNSUPPORTED;
    }
    emg_mode = mode;
    emg_image_start();
    return EMG_OK;
}

static void listen(void) {
    const bool replay = emg_mode == EMG_MODE_REPLAY;
    emg_link_listen(emg_memory.replay,
                    replay ? sizeof emg_memory.replay : sizeof emg_memory.live.request);
}

/* Not inlined into main, so that its stack frame is free while the model runs live. */
__attribute__((noinline)) static void serve(void) {
    emg_packet_t request;
    uint32_t done[] = {0, EMG_DAMAGED};
    if (emg_link_read(&request)) {
        done[0] = request.counter;
        if (request.type == EMG_HELLO) {
            greet();
            done[1] = EMG_OK;
        } else if (IDENTIFIES && request.type == EMG_IDENTIFY && request.bytes == 1) {
            /* Without its payload the request stays unknown, as it was in release 0.1.0. */
            emg_identify();
            done[1] = EMG_OK;
        } else {
            done[1] = request.type == EMG_STREAM ? stream(&request) : emg_image_serve(&request);
        }
    }
    listen();
    if (done[1] != EMG_DAMAGED || emg_mode != EMG_MODE_LINES) {
        emg_link_send(EMG_DONE, done, sizeof done, 0, 0);
    }
}

__attribute__((weak)) bool emg_board_on_internal_clock(void) {
    return false;
}

void emg_firmware_start(void) {
    emg_clock_khz = emg_board_init();
    if (EMG_SAMPLES) {
        emg_board_prepare();
    }
    if (emg_image_init() != EMG_NO_FAULT) {
        emg_start_fault = EMG_SELF_TEST;
    }
    emg_print(", ");
    emg_print_number(emg_clock_khz, " kHz");
    if (EMG_SAMPLES && emg_board_on_internal_clock()) {
        emg_print(", internal oscillator: the rate may be 1 % off or more");
    }
    emg_print("\r\n");
    emg_image_start();
    listen();
}

void emg_firmware_poll(void) {
    if (EMG_SAMPLES || EMG_SKETCH) {
        emg_board_alive();
    }
    if (EMG_SAMPLES) {
        emg_image_poll();
    }
    if (emg_link_arrived()) {
        serve();
    }
}

bool emg_firmware_busy(void) {
    return emg_link_arrived() || emg_sampler_ready();
}
