/* A processor in simulated time, on which a sketch runs on the host. Time passes only in `spend`,
 * which is also where interrupts and tasks pre-empt the caller, so every run is repeatable.
 *
 * Each folder beside this file mocks one core: an Arduino.h that includes portable.h and adds the
 * core's own declarations, any other headers of the core, *.cpp files that define them and
 * mock::core, and a mock.toml whose [boards] table gives the compiler's flags for each board.
 *
 * The environment sets up a run:
 *
 *     MOCK_SIGNAL, MOCK_CHANNELS, MOCK_RATE   a file of int32 frames, which plays in a loop from
 *                                             the first read after emg_board_start
 *     MOCK_PORT          the descriptor of a pty's master; without it, the port is standard output
 *     MOCK_SECONDS       when to stop
 *     MOCK_HOST_SECONDS  when a host opens a USB port
 *     MOCK_DECISION_US   the time that a decision takes
 *     MOCK_READ_US       a time that is added to each conversion
 *     MOCK_SLOT_BYTES    instead of loop(), store this much in each slot, and read it back
 *     MOCK_STORAGE       a file that holds the non-volatile memory
 *
 * Standard error gets a line "MICROSECONDS KIND INDEX VALUE" for each event. */
#ifndef MOCK_SIMULATION_H
#define MOCK_SIMULATION_H

#include <stddef.h>
#include <stdint.h>

namespace mock {

/* Each core's mock defines this. */
struct Core {
    uint32_t clock_hz;
    bool usb;                      /* Whether Serial is a USB port rather than a UART. */
    uint32_t rx_buffer, tx_buffer; /* In bytes. A UART loses what overflows the first. */
};
extern const Core core;

double now_us();
uint32_t cycles();
/* Keep the processor busy for this long, not counting the interrupts and tasks that fall due. */
void spend(double microseconds);
/* End the run with an error, for something that the real core forbids or would hang on. */
[[noreturn]] void fail(const char *reason);
/* The kinds are "pin", "pwm" and "servo", with a pin and its level, duty or pulse width in us. */
void event(const char *kind, uint32_t index, double value);
double setting(const char *name, double otherwise);

/* An interrupt source. Ticks that pass while its handler cannot run merge into one. */
struct Timer {
    void start(double period_us, void (*handler)(void *), void *argument = nullptr);
    void start(double period_us, void (*handler)());
    void stop();
    double period_us = 0, due_us = 0;
    void (*handler)(void *) = nullptr;
    void *argument = nullptr;
};
bool in_interrupt();
void mask_interrupts(bool masked);

/* A task that pre-empts loop(), and runs until it waits. */
struct Task;
Task *spawn(void (*body)(void *), void *argument);
void notify(Task *task);
/* In a task: wait for a notification, and return how many there were. */
uint32_t wait();
bool in_task();

/* Sample the signal on this pin and spend the conversion's time. Pins take the signal's channels
 * in the order of their first conversions. The result loses `lost_bits` low bits. */
int32_t convert(uint32_t pin, double microseconds, int lost_bits = 0);

/* The run fails if the watchdog is not reloaded in time. */
void start_watchdog(double milliseconds);
void reload_watchdog();

/* 1 MiB that read 0xFF at first, and outlast the run in MOCK_STORAGE. */
uint8_t *storage();

/* The serial port. A write waits for room, so it fails if a USB port has no host. */
void open_port(uint32_t baud);
bool host_connected();
uint32_t port_room();
void port_write(uint8_t byte);
uint32_t port_waiting();
int port_read();

} // namespace mock

#endif
