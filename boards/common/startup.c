/* From reset to main, on any Cortex-M. */
#include "cortex_m.h"

extern uint32_t emg_data_load[], emg_data_start[], emg_data_end[];
extern uint32_t emg_bss_start[], emg_bss_end[], emg_stack_top[];

int main(void);
void emg_start(void);

/* After a fault the chip starts afresh, and its new greeting tells the host so. */
static void restart(void) {
    SCB_AIRCR = SCB_AIRCR_RESET_REQUEST;
    for (;;) {
    }
}

void emg_start(void) {
    const uint32_t *source = emg_data_load;
    for (uint32_t *word = emg_data_start; word < emg_data_end; word++) {
        *word = *source++;
    }
    for (uint32_t *word = emg_bss_start; word < emg_bss_end; word++) {
        *word = 0;
    }
    main();
    restart();
}

/* The core's own vectors. A board that takes interrupts puts theirs in .vectors.device. */
__attribute__((section(".vectors.core"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[15])(void);
} vectors = {emg_stack_top,
             {emg_start, restart, restart, restart, restart, restart, restart, 0, 0, 0, restart,
              restart, 0, restart, restart}};
