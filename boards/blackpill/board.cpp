/* The Black Pill's STM32F411 on stm32duino. Its analogRead starts and shuts down the ADC at every
 * call, so the ADC is set up once and read with ST's low-layer functions. */
#include "arduino_driver.h"
#include "arduino_stm32.h"

#if EMG_SAMPLES
#include <stm32yyxx_ll_adc.h>

#if EMG_OWN_ADC
static_assert(EMG_ADC_BITS == 12, "The ADC gives 12 bits.");
static uint32_t adc_channels[EMG_CHANNELS];

/* The ADC's clock is 24 MHz, so a conversion takes (84 + 12) / 24 = 4 us. */
static void prepare_adc(void) {
    __HAL_RCC_ADC1_CLK_ENABLE();
    LL_ADC_SetCommonClock(ADC1_COMMON, LL_ADC_CLOCK_SYNC_PCLK_DIV4);
    for (uint32_t c = 0; c < EMG_CHANNELS; c++) {
        const PinName pin = analogInputToPinName(emg_arduino_inputs[c]);
        const uint32_t number = STM_PIN_CHANNEL(pinmap_function(pin, PinMap_ADC));
        pinmap_pinout(pin, PinMap_ADC);
        adc_channels[c] = __LL_ADC_DECIMAL_NB_TO_CHANNEL(number);
        LL_ADC_SetChannelSamplingTime(ADC1, adc_channels[c], LL_ADC_SAMPLINGTIME_84CYCLES);
    }
    LL_ADC_Enable(ADC1);
    delayMicroseconds(10); /* It is stable after 3 us. */
}

uint16_t emg_core_read(uint32_t channel) {
    LL_ADC_REG_SetSequencerRanks(ADC1, LL_ADC_REG_RANK_1, adc_channels[channel]);
    LL_ADC_REG_StartConversionSWStart(ADC1);
    while (!LL_ADC_IsActiveFlag_EOCS(ADC1)) {
    }
    return LL_ADC_REG_ReadConversionData12(ADC1); /* Reading clears the flag. */
}
#endif

#if EMG_SERVOS
static struct {
    TIM_TypeDef *instance;
    HardwareTimer *timer;
    uint32_t channel;
} servos[EMG_SERVOS];

/* Servos on the same timer share its object, as the core requires. */
static void prepare_servos(void) {
    static const uint32_t pins[] = EMG_SERVO_PINS;
    for (uint32_t i = 0; i < EMG_SERVOS; i++) {
        const PinName pin = digitalPinToPinName(pins[i]);
        servos[i].instance = (TIM_TypeDef *)pinmap_peripheral(pin, PinMap_TIM);
        servos[i].channel = STM_PIN_CHANNEL(pinmap_function(pin, PinMap_TIM));
        uint32_t first = 0;
        while (servos[first].instance != servos[i].instance) {
            first++;
        }
        servos[i].timer = first < i ? servos[first].timer : new HardwareTimer(servos[i].instance);
        servos[i].timer->setPWM(servos[i].channel, pin, 50, 0);
    }
}

/* The compare register is preloaded, so the width changes with the next period. */
void emg_board_servo(uint32_t index, uint32_t microseconds) {
    servos[index].timer->setCaptureCompare(servos[index].channel, microseconds,
                                           MICROSEC_COMPARE_FORMAT);
}
#endif

void emg_core_prepare(void) {
#if EMG_OWN_ADC
    prepare_adc();
#endif
#if EMG_SERVOS
    prepare_servos();
#endif
    prepare_pacing();
}

#if EMG_RECALIBRATES
/* The slots are the last two sectors, of 128 KiB each. Erasing one halts the core for up to 2 s. */
#define SLOT_ADDRESS(slot) (FLASH_BASE + 0x40000u + 0x20000u * (slot))
#define ERASING_WATCHDOG_US 8000000u

void emg_board_load(uint32_t slot, void *data, uint32_t bytes) {
    memcpy(data, (const void *)SLOT_ADDRESS(slot), bytes);
}

bool emg_board_store(uint32_t slot, const void *data, uint32_t bytes) {
    FLASH_EraseInitTypeDef erase = {};
    erase.TypeErase = FLASH_TYPEERASE_SECTORS;
    erase.Sector = FLASH_SECTOR_6 + slot;
    erase.NbSectors = 1;
    erase.VoltageRange = FLASH_VOLTAGE_RANGE_3;
    uint32_t failed_sector;
    IWatchdog.set(ERASING_WATCHDOG_US);
    HAL_FLASH_Unlock();
    __HAL_FLASH_CLEAR_FLAG(FLASH_FLAG_OPERR | FLASH_FLAG_WRPERR | FLASH_FLAG_PGAERR |
                           FLASH_FLAG_PGPERR | FLASH_FLAG_PGSERR);
    bool written = HAL_FLASHEx_Erase(&erase, &failed_sector) == HAL_OK;
    for (uint32_t i = 0; written && i < bytes / 4u; i++) {
        written = HAL_FLASH_Program(FLASH_TYPEPROGRAM_WORD, SLOT_ADDRESS(slot) + 4u * i,
                                    ((const uint32_t *)data)[i]) == HAL_OK;
    }
    HAL_FLASH_Lock();
    IWatchdog.set(WATCHDOG_US);
    return written;
}
#endif
#endif
