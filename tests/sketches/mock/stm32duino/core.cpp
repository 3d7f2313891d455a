#include <Arduino.h>
#include <stm32yyxx_ll_adc.h>

const mock::Core mock::core = {SystemCoreClock, true, 192, 127};
MockSerial Serial;
const PinMap PinMap_ADC[1] = {}, PinMap_TIM[1] = {};
TIM_TypeDef mock_timers[12];
ADC_TypeDef ADC1[1];
static bool unlocked;

/* The real one starts and shuts down the ADC around each conversion. It gives 10 bits. */
uint32_t analogRead(uint32_t pin) {
    ADC1->enabled = false;
    return (uint32_t)mock::convert(pin, 90);
}

uint32_t dwt_getCycles() {
    return mock::cycles();
}

PinName analogInputToPinName(uint32_t pin) {
    return digitalPinToPinName(pin);
}

/* PB4 and PB5 (20, 21) are channels 1 and 2 of TIM3, and PB6 to PB9 channels 1 to 4 of TIM4. */
uint32_t pinmap_function(PinName pin, const PinMap *map) {
    return (map == PinMap_ADC ? pin : pin < 22 ? pin - 19 : pin - 21) << 15;
}

void *pinmap_peripheral(PinName pin, const PinMap *) {
    if (pin < 20 || pin > 25) {
        mock::fail("the pin is on neither TIM3 nor TIM4");
    }
    return mock_timers + (pin < 22 ? 3 : 4);
}

void pinmap_pinout(PinName pin, const PinMap *) {
    ADC1->analog_pins |= 1u << pin;
}

HardwareTimer::HardwareTimer(TIM_TypeDef *instance) {
    if (instance->taken) {
        mock::fail("two HardwareTimer objects share a timer");
    }
    instance->taken = true;
}

uint32_t HardwareTimer::getTimerClkFreq() {
    return SystemCoreClock;
}

void HardwareTimer::setPrescaleFactor(uint32_t factor) {
    prescaler = (uint16_t)(factor - 1) + 1u;
}

void HardwareTimer::setOverflow(uint32_t value, TimerFormat_t) {
    ticks = (uint16_t)(value - 1) + 1u;
}

void HardwareTimer::setCount(uint32_t) {
}

void HardwareTimer::attachInterrupt(void (*function)()) {
    callback = function;
}

void HardwareTimer::resume() {
    timer.start(1e6 * prescaler * ticks / SystemCoreClock, callback);
}

void HardwareTimer::pause() {
    timer.stop();
}

void HardwareTimer::setPWM(uint32_t channel, PinName pin, uint32_t frequency, uint32_t duty) {
    if (frequency != 50 || duty != 0) {
        mock::fail("a servo must start at 50 Hz without pulses");
    }
    pins[channel] = pin;
}

void HardwareTimer::setCaptureCompare(uint32_t channel, uint32_t compare, TimerCompareFormat_t) {
    mock::event("servo", pins[channel], compare);
}

HAL_StatusTypeDef HAL_FLASH_Unlock() {
    unlocked = true;
    return HAL_OK;
}

HAL_StatusTypeDef HAL_FLASH_Lock() {
    unlocked = false;
    return HAL_OK;
}

/* Sectors 5 to 7 have 128 KiB each, and take up to 2 s. */
HAL_StatusTypeDef HAL_FLASHEx_Erase(FLASH_EraseInitTypeDef *erase, uint32_t *) {
    if (!unlocked || erase->Sector < 5 || erase->Sector + erase->NbSectors > 8) {
        return HAL_ERROR;
    }
    mock::spend(2e6 * erase->NbSectors);
    memset(mock::storage() + 0x20000 * (erase->Sector - 4), 0xFF, 0x20000 * erase->NbSectors);
    return HAL_OK;
}

HAL_StatusTypeDef HAL_FLASH_Program(uint32_t, uintptr_t address, uint64_t data) {
    mock::spend(100);
    *(uint32_t *)address &= unlocked ? (uint32_t)data : ~0u;
    return unlocked ? HAL_OK : HAL_ERROR;
}
