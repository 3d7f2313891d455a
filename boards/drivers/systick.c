/* A cycle counter built on SysTick, whose interrupt also wakes the core every 2^19 cycles. */
#include "board.h"
#include "cortex_m.h"

#define PERIOD (1u << 19)

static volatile uint32_t whole_periods;

void emg_systick_start(void) {
    SYST_RVR = PERIOD - 1u;
    SYST_CVR = 0;
    SYST_CSR = SYST_CSR_RUN_AND_INTERRUPT;
}

void emg_tick(void) {
    whole_periods += PERIOD;
}

/* The interrupt comes as the counter reaches 0, so 0 is the first cycle of a period. */
uint32_t emg_board_cycles(void) {
    uint32_t before, counter;
    do {
        before = whole_periods;
        counter = SYST_CVR;
    } while (before != whole_periods);
    return before + (0u - counter) % PERIOD;
}
