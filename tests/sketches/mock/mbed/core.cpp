#include <USB/PluggableUSBSerial.h>
#include <mbed.h>

const mock::Core mock::core = {SystemCoreClock, true, 256, 64};
UART Serial;
USBSerial _SerialUSB;
NRF_CLOCK_Type NRF_CLOCK[1];
NRF_PWM_Type NRF_PWM2[1], NRF_PWM3[1];
static int resolution = 10;
static mock::Timer pwm_period;

static void play(const NRF_PWM_Type *unit) {
    const bool looping = unit->ENABLE && unit->TASKS_SEQSTART[0] && unit->LOOP && unit->SHORTS;
    for (int i = 0; looping && unit->COUNTERTOP << unit->PRESCALER == 320000 && i < 4; i++) {
        const uint16_t value = ((const uint16_t *)unit->SEQ[0].PTR)[i];
        const uint32_t high_us = value & 0x8000 ? value & 0x7FFF : unit->COUNTERTOP - value;
        if (high_us && !(unit->PSEL.OUT[i] >> 31)) {
            mock::event("servo", unit->PSEL.OUT[i], high_us);
        }
    }
}

int analogRead(uint8_t pin) {
    rtos::Mutex().lock();
    return mock::convert(pin, 30, 12 - resolution);
}

/* The sketch calls it while it starts, so the PWM units' clock starts here too. */
void analogReadResolution(int bits) {
    resolution = bits;
    pwm_period.start(20000, [] {
        play(NRF_PWM2);
        play(NRF_PWM3);
    });
}

void NVIC_SystemReset() {
    mock::fail("the sketch reset the chip");
}

/* It takes nothing until the last packet has gone. */
void USBSerial::send_nb(uint8_t *buffer, uint32_t size, uint32_t *actual, bool) {
    const bool idle = mock::port_room() == mock::core.tx_buffer && mock::host_connected();
    *actual = idle ? (uint32_t)Serial.write(buffer, size < 64 ? size : 64) : 0;
}

namespace mbed {
int FlashIAP::init() {
    return 0;
}

int FlashIAP::deinit() {
    return 0;
}

int FlashIAP::read(void *buffer, uint32_t address, uint32_t size) {
    memcpy(buffer, mock::storage() + address, size);
    return 0;
}

int FlashIAP::program(const void *buffer, uint32_t address, uint32_t size) {
    for (uint32_t i = 0; i < size; i++) {
        mock::storage()[address + i] &= ((const uint8_t *)buffer)[i];
    }
    mock::spend(41.0 * size / 4);
    return 0;
}

int FlashIAP::erase(uint32_t address, uint32_t size) {
    if ((address | size) % 4096 || address + size > 0x100000) {
        return -1;
    }
    memset(mock::storage() + address, 0xFF, size);
    mock::spend(85000.0 * size / 4096);
    return 0;
}
} // namespace mbed
