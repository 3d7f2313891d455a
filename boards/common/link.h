/* The serial protocol's packets, with HDLC-style framing and a CRC-32; see
 * docs/reference/protocol.md. The host's end is emgedge/targets/serial_link/packets.py. Output is
 * not buffered, so an outgoing packet may be of any length. */
#ifndef EMG_LINK_H
#define EMG_LINK_H

#include <stdbool.h>
#include <stdint.h>

#define EMG_LINK_HEADER_BYTES 6u
#define EMG_LINK_CRC_BYTES 4u
#define EMG_CRC_START 0xFFFFFFFFu

enum { EMG_HELLO = 0x01, EMG_RESET, EMG_TRACE, EMG_FEED, EMG_PUSH, EMG_STREAM, EMG_IDENTIFY };
enum {
    EMG_GREETING = 0x81,
    EMG_DONE,
    EMG_RESULT,
    EMG_TENSOR,
    EMG_DECISION,
    EMG_FRAMES,
    EMG_IDENTITY
};
/* Recalibration's requests and replies. */
enum { EMG_LEARN = 0x08, EMG_FORGET, EMG_SAVE, EMG_LOAD, EMG_RECALIBRATE };
enum { EMG_ANSWER = 0x88, EMG_BLOB, EMG_PROGRESS };
enum { EMG_OK, EMG_DAMAGED, EMG_OUT_OF_TURN, EMG_MALFORMED, EMG_UNKNOWN, EMG_UNSUPPORTED };

typedef struct {
    uint32_t counter;
    uint16_t type;
    const void *payload; /* Lies in the caller's buffer, aligned for int16_t. */
    uint32_t bytes;
} emg_packet_t;

/* Have emg_link_take collect the next packet in `buffer`. Call it at the start and after each
 * packet; until then, bytes are dropped. */
void emg_link_listen(uint16_t *buffer, uint32_t capacity);

/* Whether a packet has ended since emg_link_listen. */
bool emg_link_arrived(void);

/* The packet that has arrived. False if it is damaged, or longer than `capacity` bytes. */
bool emg_link_read(emg_packet_t *packet);

/* A packet is sent by one begin, any number of writes, and one end. */
void emg_link_begin(uint16_t type);
void emg_link_write(const void *data, uint32_t bytes);
void emg_link_end(void);

/* A whole packet whose payload is `head` and then `body`. */
void emg_link_send(uint16_t type, const void *head, uint32_t head_bytes, const void *body,
                   uint32_t body_bytes);

/* CRC-32 as in zlib, without its final inversion. */
uint32_t emg_crc(uint32_t crc, const void *data, uint32_t bytes);

#endif
