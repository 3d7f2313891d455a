/* Tells a flat or railed electrode from a working one.
 * emgedge/targets/firmware/electrodes.py sets the limits. */
#include "firmware.h"

/* A sample on a rail counts for three, and any other takes one away. So hum that swings from rail
 * to rail adds up, and the odd clipped peak of a strong contraction does not. */
#define RAIL_WEIGHT 3u
#define RAIL_LIMIT (RAIL_WEIGHT * EMG_RAIL_FRAMES)

void emg_electrodes_reset(void) {
    for (uint32_t c = 0; c < EMG_CHANNELS; c++) {
        emg_memory.live.electrodes[c].still = emg_memory.live.electrodes[c].railed = 0;
        emg_electrodes_swing(c);
    }
}

uint16_t emg_electrodes_swing(uint32_t channel) {
    emg_electrode_t *electrode = &emg_memory.live.electrodes[channel];
    const int32_t swing = electrode->most - electrode->least;
    electrode->least = UINT16_MAX;
    electrode->most = 0;
    return (uint16_t)(swing > 0 ? swing : 0);
}

static int16_t model_counts(int32_t adc) {
    const int32_t counts = (adc - EMG_ADC_ZERO) * (1 << EMG_SHIFT_UP) >> EMG_SHIFT_DOWN;
    return (int16_t)(counts > INT16_MAX ? INT16_MAX : counts < INT16_MIN ? INT16_MIN : counts);
}

/* Bit 0 if the electrode is flat, and bit 16 if it is railed. */
static uint32_t watch(emg_electrode_t *electrode, uint16_t adc) {
    const int32_t step = adc - electrode->anchor, value = adc;
    if (step >= EMG_FLAT_COUNTS || -step >= EMG_FLAT_COUNTS) {
        electrode->anchor = adc;
        electrode->still = 0;
    } else if (electrode->still < EMG_FLAT_FRAMES) {
        electrode->still++;
    }
    if (value > EMG_RAIL_LOW && value < EMG_RAIL_HIGH) {
        electrode->railed = (uint16_t)(electrode->railed - (electrode->railed > 0));
    } else if (electrode->railed < 2u * RAIL_LIMIT) {
        electrode->railed = (uint16_t)(electrode->railed + RAIL_WEIGHT);
    }
    electrode->least = adc < electrode->least ? adc : electrode->least;
    electrode->most = adc > electrode->most ? adc : electrode->most;
    return electrode->railed >= RAIL_LIMIT ? 0x10000u : electrode->still == EMG_FLAT_FRAMES;
}

uint32_t emg_electrodes_take(int16_t *frames, uint32_t count) {
    uint32_t faulty = 0;
    for (; count > 0; count--) {
        for (uint32_t c = 0; c < EMG_CHANNELS; c++, frames++) {
            faulty |= watch(&emg_memory.live.electrodes[c], (uint16_t)*frames) << c;
            *frames = model_counts(*frames);
        }
    }
    return faulty & (EMG_WATCHED * 0x10001u);
}
