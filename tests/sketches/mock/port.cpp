/* The serial port, which moves bytes at its real speed in simulated time; see simulation.h. */
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <deque>

#include <poll.h>
#include <unistd.h>

#include "simulation.h"

namespace mock {

static const double USB_BYTE_US = 1000.0 / 64, EXCHANGE_US = 2000;
/* With a host on a pty, simulated time runs at most this much faster than the host's. */
static const double SPEED = 10;
static const int pty = (int)setting("MOCK_PORT", -1);
static double byte_us, sent_us, arrived_us, exchanged_us;
static uint32_t unsent; /* Bytes that a USB port holds for a host that is not there yet. */
static std::deque<uint8_t> wire, received;
static FILE *output;

void open_port(uint32_t baud) {
    byte_us = core.usb ? USB_BYTE_US : 1e7 / baud;
    output = pty < 0 ? stdout : fdopen(pty, "wb");
}

bool host_connected() {
    static const double opened_us = 1e6 * setting("MOCK_HOST_SECONDS", 0);
    return !core.usb || now_us() >= opened_us;
}

static void exchange() {
    const timespec pause = {0, (long)(1000 * EXCHANGE_US / SPEED)};
    pollfd port = {pty, POLLIN, 0};
    uint8_t bytes[512];
    fflush(output);
    if (ppoll(&port, 1, &pause, nullptr) > 0) {
        const ssize_t count = read(pty, bytes, sizeof bytes);
        arrived_us = wire.empty() ? now_us() : arrived_us;
        wire.insert(wire.end(), bytes, bytes + std::max<ssize_t>(count, 0));
    }
    exchanged_us = now_us();
}

uint32_t port_waiting() {
    if (pty >= 0 && host_connected() && now_us() - exchanged_us >= EXCHANGE_US) {
        exchange();
    }
    for (; !wire.empty() && arrived_us + byte_us <= now_us(); arrived_us += byte_us) {
        if (received.size() < core.rx_buffer) {
            received.push_back(wire.front());
        } else if (core.usb) {
            break;
        }
        wire.pop_front();
    }
    return (uint32_t)received.size();
}

int port_read() {
    if (!port_waiting()) {
        return -1;
    }
    const uint8_t byte = received.front();
    received.pop_front();
    return byte;
}

uint32_t port_room() {
    if (!output) {
        fail("Serial is used before Serial.begin");
    }
    spend(1);
    const double queued = host_connected() ? ceil((sent_us - now_us()) / byte_us) : unsent;
    return core.tx_buffer - (uint32_t)std::min<double>(std::max(queued, 0.0), core.tx_buffer);
}

void port_write(uint8_t byte) {
    while (!port_room()) {
        if (!host_connected()) {
            fail("a write waits for a USB host that is not there");
        }
    }
    unsent += !host_connected();
    sent_us = std::max(sent_us, now_us()) + byte_us;
    fputc(byte, output);
}

} // namespace mock
