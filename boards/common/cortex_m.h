/* Registers and helpers common to all Cortex-M cores: SysTick, NVIC, reset and sleep. */
#ifndef EMG_CORTEX_M_H
#define EMG_CORTEX_M_H

#include <stdbool.h>
#include <stdint.h>

#define EMG_REGISTER(address) (*(volatile uint32_t *)(address))

#define SYST_CSR EMG_REGISTER(0xE000E010u)
#define SYST_CSR_RUN 0x00000005u
#define SYST_CSR_COUNTFLAG 0x00010000u
#define SYST_CSR_RUN_AND_INTERRUPT 0x00000007u
#define SYST_RVR EMG_REGISTER(0xE000E014u)
#define SYST_CVR EMG_REGISTER(0xE000E018u)
#define NVIC_ISER(irq) EMG_REGISTER(0xE000E100u + (irq) / 32u * 4u)
#define SCB_AIRCR EMG_REGISTER(0xE000ED0Cu)
#define SCB_AIRCR_RESET_REQUEST 0x05FA0004u
#define SCB_CPACR EMG_REGISTER(0xE000ED88u)
#define SCB_CPACR_FPU_AND_HELIUM 0x00F00000u

/* A board's interrupt handlers: EMG_DEVICE_VECTORS = {[USART2_IRQ] = handler}; */
#define EMG_DEVICE_VECTORS                                                                         \
    __attribute__((section(".vectors.device"), used)) static void (*const device_vectors[])(void)

/* `value`, shifted into the bit field that `mask` covers. */
#define EMG_FIELD(mask, value) ((value) * ((mask) & (0u - (mask))))

/* For a board that counts its cycles with drivers/systick.c: the start, and the handler. */
void emg_systick_start(void);
void emg_tick(void);

static inline void emg_set_field(volatile uint32_t *reg, uint32_t mask, uint32_t value) {
    *reg = (*reg & ~mask) | EMG_FIELD(mask, value);
}

static inline void emg_enable_interrupt(uint32_t irq) {
    NVIC_ISER(irq) = 1u << (irq % 32u);
}

/* Wait until the bits of `mask` hold `value`. Gives up after 250,000 cycles or more. */
static inline bool emg_await(volatile uint32_t *reg, uint32_t mask, uint32_t value) {
    for (uint32_t tries = 50000u; tries > 0; tries--) {
        if ((*reg & mask) == value) {
            return true;
        }
    }
    return false;
}

/* Wait for a flag for up to `cycles`, which are fewer than 2^24. It needs SysTick to itself. */
static inline bool emg_await_for(volatile uint32_t *reg, uint32_t flag, uint32_t cycles) {
    SYST_RVR = cycles;
    SYST_CVR = 0;
    SYST_CSR = SYST_CSR_RUN;
    while (!(*reg & flag) && !(SYST_CSR & SYST_CSR_COUNTFLAG)) {
    }
    SYST_CSR = 0;
    return (*reg & flag) != 0;
}

static inline void emg_mask_interrupts(void) {
    __asm__ volatile("cpsid i" ::: "memory");
}

static inline void emg_unmask_interrupts(void) {
    __asm__ volatile("cpsie i\n\tisb" ::: "memory");
}

/* A pending interrupt ends the sleep even while it is masked, so none can slip in before it.
 * The NOPs are for the STM32F4's erratum "Debugging Sleep/Stop mode with WFE/WFI entry". */
static inline void emg_sleep(void) {
    __asm__ volatile("dsb\n\twfi\n\tnop\n\tnop\n\tnop" ::: "memory");
}

#endif
