/* Electrode fault detection: a flat line, or a signal saturated at the ADC's rails. It also scales
 * ADC counts to the model's. emgedge/targets/firmware/electrodes.py sets the thresholds. */
#include "firmware.h"

/* A leaky counter: a saturated sample adds three, and any other subtracts one. So mains hum that
 * swings from rail to rail adds up, and an occasional clipped peak of a strong contraction does
 * not. */
#define RAIL_WEIGHT 3u
#define RAIL_LIMIT (RAIL_WEIGHT * EMG_RAIL_FRAMES)

void emg_electrodes_reset(void) {
    for (uint32_t c = 0; c < EMG_CHANNELS; c++) {
        emg_memory.live.electrodes[c].flat_frames = emg_memory.live.electrodes[c].railed = 0;
        emg_electrodes_peak_to_peak(c);
    }
}

uint16_t emg_electrodes_peak_to_peak(uint32_t channel) {
    emg_electrode_t *electrode = &emg_memory.live.electrodes[channel];
    const int32_t range = electrode->maximum - electrode->minimum;
    electrode->minimum = UINT16_MAX;
    electrode->maximum = 0;
    return (uint16_t)(range > 0 ? range : 0);
}

static int16_t model_counts(int32_t adc) {
    const int32_t counts = (adc - EMG_ADC_ZERO) * (1 << EMG_SHIFT_UP) >> EMG_SHIFT_DOWN;
    return (int16_t)(counts > INT16_MAX ? INT16_MAX : counts < INT16_MIN ? INT16_MIN : counts);
}

/* Update one electrode's counters. Returns bit 0 if it is flat, or bit 16 if it is railed. */
static uint32_t check_electrode(emg_electrode_t *electrode, uint16_t adc) {
    const int32_t change = adc - electrode->anchor, value = adc;
    if (change >= EMG_FLAT_COUNTS || -change >= EMG_FLAT_COUNTS) {
        electrode->anchor = adc;
        electrode->flat_frames = 0;
    } else if (electrode->flat_frames < EMG_FLAT_FRAMES) {
        electrode->flat_frames++;
    }
    if (value > EMG_RAIL_LOW && value < EMG_RAIL_HIGH) {
        electrode->railed = (uint16_t)(electrode->railed - (electrode->railed > 0));
    } else if (electrode->railed < 2u * RAIL_LIMIT) {
        electrode->railed = (uint16_t)(electrode->railed + RAIL_WEIGHT);
    }
    electrode->minimum = adc < electrode->minimum ? adc : electrode->minimum;
    electrode->maximum = adc > electrode->maximum ? adc : electrode->maximum;
    return electrode->railed >= RAIL_LIMIT ? 0x10000u : electrode->flat_frames == EMG_FLAT_FRAMES;
}

uint32_t emg_electrodes_take(int16_t *frames, uint32_t count) {
    uint32_t faulty = 0;
    for (; count > 0; count--) {
        for (uint32_t c = 0; c < EMG_CHANNELS; c++, frames++) {
            const uint16_t adc = (uint16_t)*frames; /* Counts are unsigned, of up to 16 bits. */
            faulty |= check_electrode(&emg_memory.live.electrodes[c], adc) << c;
            *frames = model_counts(adc);
        }
    }
    faulty &= EMG_WATCHED * 0x10001u;
    uint32_t beyond = (faulty | faulty >> 16) & 0xFFFFu;
    for (uint32_t tolerated = EMG_TOLERATED; tolerated > 0; tolerated--) {
        beyond &= beyond - 1u;
    }
    return beyond ? faulty : 0;
}
