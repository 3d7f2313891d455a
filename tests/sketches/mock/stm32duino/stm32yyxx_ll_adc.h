#pragma once
#include "simulation.h"

extern struct ADC_TypeDef {
    bool clocked, enabled, ended;
    uint32_t divider, channel, sampling_cycles[19], analog_pins;
    uint16_t result;
} ADC1[1];
#define ADC1_COMMON ADC1
#define __HAL_RCC_ADC1_CLK_ENABLE() (ADC1->clocked = true)
#define __LL_ADC_DECIMAL_NB_TO_CHANNEL(number) (number)
enum { LL_ADC_REG_RANK_1, LL_ADC_CLOCK_SYNC_PCLK_DIV4 = 4, LL_ADC_SAMPLINGTIME_84CYCLES = 84 };

inline void LL_ADC_SetCommonClock(ADC_TypeDef *adc, uint32_t clock) {
    adc->divider = clock;
}
inline void LL_ADC_SetChannelSamplingTime(ADC_TypeDef *adc, uint32_t channel, uint32_t time) {
    adc->sampling_cycles[channel] = time;
}
inline void LL_ADC_Enable(ADC_TypeDef *adc) {
    adc->enabled = adc->clocked;
}
inline void LL_ADC_REG_SetSequencerRanks(ADC_TypeDef *adc, uint32_t, uint32_t channel) {
    adc->channel = channel;
}
inline void LL_ADC_REG_StartConversionSWStart(ADC_TypeDef *adc) {
    if (!adc->enabled || !(adc->analog_pins >> adc->channel & 1)) {
        mock::fail("the ADC or its pin is not set up");
    }
    const double cycles = (adc->sampling_cycles[adc->channel] + 12) * adc->divider;
    adc->result = (uint16_t)mock::convert(adc->channel, cycles / 96 + 1);
    adc->ended = true;
}
inline uint32_t LL_ADC_IsActiveFlag_EOCS(const ADC_TypeDef *adc) {
    return adc->ended;
}
inline uint16_t LL_ADC_REG_ReadConversionData12(ADC_TypeDef *adc) {
    adc->ended = false;
    return adc->result;
}
