/* servos.c on the host, for test_servo_ramp.py. Each line of input is the microseconds that pass
 * before a poll, and then a label and a level to aim for. Each line of output is the width after
 * that poll, exact in nanoseconds and as it was sent. The cycle counter soon wraps around. */
#include "servos.c"
#include <stdio.h>

uint32_t emg_clock_khz = 600000;
static uint32_t cycles = 0u - 100000000u, sent;

uint32_t emg_board_cycles(void) {
    return cycles;
}

void emg_board_servo(uint32_t index, uint32_t microseconds) {
    (void)index;
    sent = microseconds;
}

int main(void) {
    int microseconds, label, level;
    while (scanf("%d %d %d", &microseconds, &label, &level) == 3) {
        cycles += (uint32_t)microseconds * 600u;
        emg_servos_poll();
        emg_servos_aim(label, level);
        printf("%d %u\n", (int)servos.nanoseconds[0], (unsigned)sent);
    }
    return 0;
}
