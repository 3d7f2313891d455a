#include "link.h"
#include "board.h"

#define FLAG 0x7Eu
#define ESCAPE 0x7Du
#define ESCAPED_BIT 0x20u
#define CRC_START 0xFFFFFFFFu
#define CRC_RESIDUE 0xDEBB20E3u /* What is left after any message and its own CRC. */

static uint32_t packets_sent;
static uint32_t sent_crc;

/* CRC-32 as in zlib, a bit at a time: a table would cost flash, and the port is slower still. */
static uint32_t crc_update(uint32_t crc, uint8_t byte) {
    crc ^= byte;
    for (int bit = 0; bit < 8; bit++) {
        crc = (crc >> 1) ^ (0xEDB88320u & (0u - (crc & 1u)));
    }
    return crc;
}

bool emg_link_receive(uint16_t *buffer, uint32_t capacity, emg_packet_t *packet) {
    uint32_t length = 0, crc = CRC_START;
    uint8_t flip = 0;
    bool overflow = false;
    for (;;) {
        uint8_t byte = emg_board_read();
        if (byte == FLAG) {
            if (length > 0) {
                break;
            }
            flip = 0;
        } else if (byte == ESCAPE) {
            flip = ESCAPED_BIT;
        } else if (length == capacity) {
            overflow = true;
        } else {
            byte ^= flip;
            flip = 0;
            crc = crc_update(crc, byte);
            ((uint8_t *)buffer)[length++] = byte;
        }
    }
    if (overflow || length < EMG_LINK_HEADER_BYTES + EMG_LINK_CRC_BYTES || crc != CRC_RESIDUE) {
        return false;
    }
    packet->counter = buffer[0] | (uint32_t)buffer[1] << 16;
    packet->type = buffer[2];
    packet->payload = buffer + EMG_LINK_HEADER_BYTES / 2u;
    packet->bytes = length - EMG_LINK_HEADER_BYTES - EMG_LINK_CRC_BYTES;
    return true;
}

void emg_link_write(const void *data, uint32_t bytes) {
    for (uint32_t i = 0; i < bytes; i++) {
        uint8_t byte = ((const uint8_t *)data)[i];
        sent_crc = crc_update(sent_crc, byte);
        if (byte == FLAG || byte == ESCAPE) {
            emg_board_write(ESCAPE);
            byte ^= ESCAPED_BIT;
        }
        emg_board_write(byte);
    }
}

void emg_link_begin(uint16_t type) {
    emg_board_write(FLAG);
    sent_crc = CRC_START;
    emg_link_write(&packets_sent, sizeof packets_sent);
    emg_link_write(&type, sizeof type);
    packets_sent++;
}

void emg_link_end(void) {
    const uint32_t crc = ~sent_crc;
    emg_link_write(&crc, sizeof crc);
    emg_board_write(FLAG);
}
