/* What recalibration needs on a Nucleo: the button B1, the LED LD2, and one slot in each of flash
 * sectors 6 and 7, which are the last of all three chips. */
#include "registers.h"

#if EMG_RECALIBRATES

#define BUTTON 45u /* PC13, which is low while B1 is down. */
#define LED 5u     /* PA5 */
#define PULL_UP (1u << 2u * (BUTTON % 16u))

#define FIRST_SECTOR 6u
#define SECTOR_BYTES 0x20000u
#define SLOT(slot) ((volatile uint32_t *)(0x08040000u + (slot) * SECTOR_BYTES))
#define FIRST_KEY 0x45670123u
#define SECOND_KEY 0xCDEF89ABu
#define BY_WORDS EMG_FIELD(FLASH_CR_PSIZE, 2u) /* It needs 2.7 V, and a Nucleo has 3.3 V. */
#define ERRORS                                                                                     \
    (FLASH_SR_OPERR | FLASH_SR_WRPERR | FLASH_SR_PGAERR | FLASH_SR_PGPERR | FLASH_SR_PGSERR)

#define WATCHDOG_UNLOCK 0x5555u
#define WATCHDOG_USUAL 0u
#define WATCHDOG_PATIENT 4u /* 16 times as long, which is 5.5 s or more. */

void emg_stm32_prepare_storage(void) {
    *EMG_OF_PORT(GPIOA_PUPDR, BUTTON) |= PULL_UP;
    emg_stm32_assign(LED, EMG_OUTPUT);
}

/* QEMU has no GPIO and reads every register of it as 0, which must not count as a press. */
bool emg_board_button(void) {
    return (*EMG_OF_PORT(GPIOA_PUPDR, BUTTON) & PULL_UP) &&
           !(*EMG_OF_PORT(GPIOA_IDR, BUTTON) >> BUTTON % 16u & 1u);
}

void emg_board_led(bool on) {
    emg_stm32_drive(LED, on);
}

void emg_board_load(uint32_t slot, void *data, uint32_t bytes) {
    const volatile uint8_t *stored = (const volatile uint8_t *)SLOT(slot);
    for (uint32_t i = 0; i < bytes; i++) {
        ((uint8_t *)data)[i] = stored[i];
    }
}

/* The new prescaler takes some ticks of the watchdog's own clock to arrive. */
static bool set_watchdog(uint32_t prescaler) {
    emg_board_alive();
    IWDG_KR = WATCHDOG_UNLOCK;
    IWDG_PR = prescaler;
    const bool arrived = emg_await(&IWDG_SR, IWDG_SR_PVU, 0);
    emg_board_alive();
    return arrived;
}

/* Should the flash stay busy, the watchdog ends the wait. */
static bool finish(void) {
    __asm__ volatile("dsb" ::: "memory");
    while (FLASH_SR & FLASH_SR_BSY) {
    }
    emg_board_alive();
    return !(FLASH_SR & ERRORS);
}

/* An erase leaves the old bytes in the data cache, which can be reset only while it is off. No code
 * runs from the slots, so the instruction cache holds none of them. */
static void flush_cache(void) {
    const uint32_t usual = FLASH_ACR, off = usual & ~FLASH_ACR_DCEN;
    FLASH_ACR = off;
    FLASH_ACR = off | FLASH_ACR_DCRST;
    FLASH_ACR = off;
    FLASH_ACR = usual;
}

/* The erase takes up to 2 s. All that time the core cannot fetch code, so it can neither reload the
 * watchdog nor take an interrupt. The timers run on, and with them the servos' pulses. */
bool emg_board_store(uint32_t slot, const void *data, uint32_t bytes) {
    typedef uint32_t __attribute__((may_alias)) word_t;
    const word_t *words = data;
    bool good = slot < 2u && bytes <= SECTOR_BYTES && set_watchdog(WATCHDOG_PATIENT);
    if (good) {
        if (FLASH_CR & FLASH_CR_LOCK) {
            FLASH_KEYR = FIRST_KEY;
            FLASH_KEYR = SECOND_KEY;
        }
        FLASH_SR = ERRORS;
        FLASH_CR = BY_WORDS | FLASH_CR_SER | EMG_FIELD(FLASH_CR_SNB, FIRST_SECTOR + slot);
        FLASH_CR |= FLASH_CR_STRT;
        good = finish();
        FLASH_CR = BY_WORDS | FLASH_CR_PG;
        for (uint32_t i = 0; good && i < bytes / 4u; i++) {
            SLOT(slot)[i] = words[i];
            good = finish();
        }
        FLASH_CR = FLASH_CR_LOCK;
        flush_cache();
    }
    for (uint32_t i = 0; good && i < bytes / 4u; i++) {
        good = SLOT(slot)[i] == words[i];
    }
    set_watchdog(WATCHDOG_USUAL);
    return good;
}

#endif
