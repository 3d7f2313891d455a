/* Framing, byte stuffing and CRC-32 of the serial protocol; see link.h. */
#include "firmware.h"

#define FLAG 0x7Eu
#define ESCAPE 0x7Du
#define ESCAPED_BIT 0x20u
#define CRC_RESIDUE 0xDEBB20E3u /* What is left after any message and its own CRC. */

/* The port's interrupt owns this and the buffer while `listening`. */
static volatile struct {
    uint16_t *buffer;
    uint32_t capacity, length;
    uint8_t flip;
    bool listening;
} incoming;

static struct {
    uint32_t counter, crc;
} outgoing;

/* The CRC is computed bit by bit: a table would cost flash, and the serial port is slower
 * anyway. */
uint32_t emg_crc(uint32_t crc, const void *data, uint32_t bytes) {
    for (uint32_t i = 0; i < bytes; i++) {
        crc ^= ((const uint8_t *)data)[i];
        for (int bit = 0; bit < 8; bit++) {
            crc = (crc >> 1) ^ (0xEDB88320u & (0u - (crc & 1u)));
        }
    }
    return crc;
}

void emg_link_listen(uint16_t *buffer, uint32_t capacity) {
    incoming.buffer = buffer;
    incoming.capacity = capacity;
    incoming.length = 0;
    incoming.listening = true;
}

/* A packet that is too long ends with a length of capacity + 1. */
void emg_link_take(uint8_t byte) {
    const uint32_t length = incoming.length;
    const uint8_t flip = incoming.flip;
    incoming.flip = byte == ESCAPE ? ESCAPED_BIT : 0;
    if (EMG_PROMPTS) {
        emg_controls_take(byte);
    }
    if (!incoming.listening || byte == ESCAPE) {
        return;
    }
    if (byte == FLAG) {
        incoming.listening = length == 0;
    } else if (length <= incoming.capacity) {
        if (length < incoming.capacity) {
            ((uint8_t *)incoming.buffer)[length] = byte ^ flip;
        }
        incoming.length = length + 1u;
    }
}

bool emg_link_arrived(void) {
    return !incoming.listening;
}

bool emg_link_read(emg_packet_t *packet) {
    const uint16_t *buffer = incoming.buffer;
    const uint32_t length = incoming.length;
    if (length > incoming.capacity || length < EMG_LINK_HEADER_BYTES + EMG_LINK_CRC_BYTES ||
        emg_crc(EMG_CRC_START, buffer, length) != CRC_RESIDUE) {
        return false;
    }
    packet->counter = buffer[0] | (uint32_t)buffer[1] << 16;
    packet->type = buffer[2];
    packet->payload = buffer + EMG_LINK_HEADER_BYTES / 2u;
    packet->bytes = length - EMG_LINK_HEADER_BYTES - EMG_LINK_CRC_BYTES;
    return true;
}

/* Each byte's CRC is worked out while the port sends the one before. */
void emg_link_write(const void *data, uint32_t bytes) {
    for (const uint8_t *next = data; bytes > 0; bytes--, next++) {
        uint8_t byte = *next;
        outgoing.crc = emg_crc(outgoing.crc, next, 1);
        if (byte == FLAG || byte == ESCAPE) {
            emg_board_write(ESCAPE);
            byte ^= ESCAPED_BIT;
        }
        emg_board_write(byte);
    }
}

void emg_link_begin(uint16_t type) {
    emg_board_write(FLAG);
    outgoing.crc = EMG_CRC_START;
    emg_link_write(&outgoing.counter, sizeof outgoing.counter);
    emg_link_write(&type, sizeof type);
    outgoing.counter++;
}

void emg_link_end(void) {
    const uint32_t crc = ~outgoing.crc;
    emg_link_write(&crc, sizeof crc);
    emg_board_write(FLAG);
}

void emg_link_send(uint16_t type, const void *head, uint32_t head_bytes, const void *body,
                   uint32_t body_bytes) {
    emg_link_begin(type);
    emg_link_write(head, head_bytes);
    emg_link_write(body, body_bytes);
    emg_link_end();
}
