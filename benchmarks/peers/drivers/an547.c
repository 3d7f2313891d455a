/* Boots QEMU's mps3-an547, runs a driver on each input, and exits with 0 if every bit is right. */
#include <stdint.h>

#include "model.h"

#define CPACR (*(volatile uint32_t *)0xE000ED88u)
#define CP10_AND_CP11 (0xFu << 20)
#define SYS_EXIT 0x18u
#define APPLICATION_EXIT 0x20026u
#define RUN_TIME_ERROR 0x20023u

extern uint32_t emg_stack_top[];
void run(const int16_t *x, int16_t *out);

/* By semihosting. */
static void leave(uint32_t reason) {
    register uint32_t operation __asm__("r0") = SYS_EXIT, argument __asm__("r1") = reason;
    __asm__ volatile("bkpt 0xAB" : : "r"(operation), "r"(argument));
}

static void fail(void) {
    leave(RUN_TIME_ERROR);
}

static __attribute__((noinline)) void check(void) {
    int16_t out[ROWS] __attribute__((aligned(4)));
    for (int32_t call = 0; call < CALLS; call++) {
        run(inputs + call * COLUMNS, out);
        for (int32_t row = 0; row < ROWS; row++) {
            if (out[row] != expected[call * ROWS + row]) {
                fail();
            }
        }
    }
}

void start(void) {
    CPACR |= CP10_AND_CP11;
    __asm__ volatile("dsb\n\tisb" : : : "memory");
    check();
    leave(APPLICATION_EXIT);
}

__attribute__((section(".vectors.core"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[3])(void);
} vectors = {emg_stack_top, {start, fail, fail}};
