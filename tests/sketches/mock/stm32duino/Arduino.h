/* stm32duino on the Black Pill, with the parts of ST's HAL that the sketch uses. */
#pragma once
#include "portable.h"

#define PA1 193u
#define PA2 194u
#define A0 192u
#define A1 193u
static const uint32_t SystemCoreClock = 96000000;
extern MockSerial Serial;

uint32_t analogRead(uint32_t pin);
#define DWT_BASE 0xE0001000u
uint32_t dwt_getCycles();

/* Here a PinName is the Arduino pin's number, less 192 for an analog one. */
enum PinName : uint32_t {};
struct PinMap {};
extern const PinMap PinMap_ADC[1], PinMap_TIM[1];
#define STM_PIN_CHANNEL(function) ((function) >> 15 & 0x1Fu)
#define digitalPinToPinName(pin) ((PinName)((pin) % 192u))
PinName analogInputToPinName(uint32_t pin);
uint32_t pinmap_function(PinName pin, const PinMap *map);
void *pinmap_peripheral(PinName pin, const PinMap *map);
void pinmap_pinout(PinName pin, const PinMap *map);

extern struct TIM_TypeDef {
    bool taken;
} mock_timers[12];
#define TIMER_SERVO (mock_timers + 11)
enum TimerFormat_t { TICK_FORMAT };
enum TimerCompareFormat_t { MICROSEC_COMPARE_FORMAT };

class HardwareTimer {
  public:
    HardwareTimer(TIM_TypeDef *instance);
    uint32_t getTimerClkFreq();
    void setPrescaleFactor(uint32_t prescaler);
    void setOverflow(uint32_t value, TimerFormat_t format);
    void setCount(uint32_t value);
    void attachInterrupt(void (*callback)());
    void resume();
    void pause();
    void setPWM(uint32_t channel, PinName pin, uint32_t frequency, uint32_t duty);
    void setCaptureCompare(uint32_t channel, uint32_t compare, TimerCompareFormat_t format);

  private:
    mock::Timer timer;
    uint32_t prescaler = 1, ticks = 0x10000, pins[5] = {};
    void (*callback)() = nullptr;
};

#define FLASH_BASE ((uintptr_t)mock::storage())
#define __HAL_FLASH_CLEAR_FLAG(flags)
enum { FLASH_TYPEERASE_SECTORS, FLASH_TYPEPROGRAM_WORD = 2, FLASH_VOLTAGE_RANGE_3 = 2 };
#define FLASH_SECTOR_6 6u
enum HAL_StatusTypeDef { HAL_OK, HAL_ERROR };
struct FLASH_EraseInitTypeDef {
    uint32_t TypeErase, Banks, Sector, NbSectors, VoltageRange;
};
HAL_StatusTypeDef HAL_FLASH_Unlock();
HAL_StatusTypeDef HAL_FLASH_Lock();
HAL_StatusTypeDef HAL_FLASHEx_Erase(FLASH_EraseInitTypeDef *erase, uint32_t *failed_sector);
HAL_StatusTypeDef HAL_FLASH_Program(uint32_t type, uintptr_t address, uint64_t data);
