/* Packets over the serial port; see docs/protocol.md. Its mirror is emgedge/targets/packets.py.
 * Nothing is buffered on the way out, so a packet may be of any length. */
#ifndef EMG_LINK_H
#define EMG_LINK_H

#include <stdbool.h>
#include <stdint.h>

#define EMG_LINK_HEADER_BYTES 6u
#define EMG_LINK_CRC_BYTES 4u

typedef struct {
    uint32_t counter;
    uint16_t type;
    const void *payload; /* Lies in the caller's buffer, aligned for int16_t. */
    uint32_t bytes;
} emg_packet_t;

/* Wait for the next packet. False if it is damaged, or longer than `capacity` bytes. */
bool emg_link_receive(uint16_t *buffer, uint32_t capacity, emg_packet_t *packet);

/* A packet is sent by one begin, any number of writes, and one end. */
void emg_link_begin(uint16_t type);
void emg_link_write(const void *data, uint32_t bytes);
void emg_link_end(void);

#endif
