/* Start-up code and the core's vector table, for any Cortex-M. */
#include "board.h"
#include "cortex_m.h"

extern uint32_t emg_data_load[], emg_data_start[], emg_data_end[];
extern uint32_t emg_bss_start[], emg_bss_end[], emg_stack_top[];

void emg_start(void);

/* Whether a word of the static data outlasts a reset. See servos.c. */
static bool is_kept(volatile uint32_t *word) {
#if EMG_SERVOS
    extern volatile uint32_t emg_servos_kept[EMG_SERVOS];
    return (uintptr_t)word - (uintptr_t)emg_servos_kept < sizeof emg_servos_kept;
#else
    (void)word;
    return false;
#endif
}

/* After a fault the chip starts afresh, which also releases its outputs. */
static void restart(void) {
    SCB_AIRCR = SCB_AIRCR_RESET_REQUEST;
    for (;;) {
    }
}

void emg_tick(void) __attribute__((weak, alias("restart")));

void emg_start(void) {
#ifdef __ARM_FEATURE_MVE
    SCB_CPACR |= SCB_CPACR_FPU_AND_HELIUM;
    __asm__ volatile("dsb\n\tisb" ::: "memory");
#endif
    const uint32_t *source = emg_data_load;
    for (volatile uint32_t *word = emg_data_start; word < emg_data_end; word++) {
        *word = *source++;
    }
    for (volatile uint32_t *word = emg_bss_start; word < emg_bss_end; word++) {
        if (!is_kept(word)) {
            *word = 0;
        }
    }
    emg_firmware_start();
    for (;;) {
        emg_firmware_poll();
        emg_mask_interrupts();
        if (!emg_firmware_busy()) {
            emg_sleep();
        }
        emg_unmask_interrupts();
    }
}

/* The core's own vectors. A board's follow them as EMG_DEVICE_VECTORS. */
__attribute__((section(".vectors.core"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[15])(void);
} vectors = {emg_stack_top,
             {emg_start, restart, restart, restart, restart, restart, restart, 0, 0, 0, restart,
              restart, 0, restart, emg_tick}};
