/* What every Cortex-M has. */
#ifndef EMG_CORTEX_M_H
#define EMG_CORTEX_M_H

#include <stdint.h>

#define EMG_REGISTER(address) (*(volatile uint32_t *)(address))

#define NVIC_ISER(irq) EMG_REGISTER(0xE000E100u + (irq) / 32u * 4u)
#define NVIC_ICPR(irq) EMG_REGISTER(0xE000E280u + (irq) / 32u * 4u)
#define SCB_AIRCR EMG_REGISTER(0xE000ED0Cu)
#define SCB_AIRCR_RESET_REQUEST 0x05FA0004u

/* Write `value` to the field that `mask` covers. */
static inline void emg_set_field(volatile uint32_t *reg, uint32_t mask, uint32_t value) {
    *reg = (*reg & ~mask) | (value * (mask & (0u - mask)));
}

/* Let `irq` end a sleep. Interrupts are masked, so it needs no handler. */
static inline void emg_wake_on(uint32_t irq) {
    __asm__ volatile("cpsid i" ::: "memory");
    NVIC_ISER(irq) = 1u << (irq % 32u);
}

/* Sleep unless `irq` is pending. May return early, so the caller checks its condition again. */
static inline void emg_sleep_until(uint32_t irq) {
    __asm__ volatile("dsb\n\twfi" ::: "memory");
    NVIC_ICPR(irq) = 1u << (irq % 32u);
}

#endif
