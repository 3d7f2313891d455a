/* The power-on self-test: two decisions on seeded noise, with a checksum of every stage's output
 * compared with the NumPy reference. emgedge/targets/firmware/self_test.py computes
 * EMG_SELF_TEST_SUM. */
#include "firmware.h"
#include "model.h"

/* It is called through a pointer; the stack analysis knows it by name. The filtered signal is
 * left out, since it comes in pieces. */
static void emg_sum_tensor(void *sum, uint32_t tensor, uint32_t channel, const void *data,
                           uint32_t bytes) {
    (void)channel;
    if (tensor != 0) {
        *(uint32_t *)sum += emg_crc(EMG_CRC_START, data, bytes);
    }
}

bool emg_self_test(void) {
    const uint32_t span = (uint32_t)(MODEL_CONSTANT(_ADC_HIGH) - MODEL_CONSTANT(_ADC_LOW) + 1);
    const int32_t floor = MODEL_CONSTANT(_ADC_LOW) + (int32_t)(3u * span / 8u);
    int16_t *frame = (int16_t *)emg_memory.replay;
    uint32_t seed = 1, sum = 0;
    emg_model_result_t result;
    MODEL(_init)(&emg_model_state);
    MODEL(_trace)(&emg_model_state, emg_sum_tensor, &sum);
    for (uint32_t n = 0; n < EMG_WINDOW + EMG_HOP; n++) {
        for (uint32_t c = 0; c < EMG_CHANNELS; c++) {
            seed = seed * 1664525u + 1013904223u;
            frame[c] = (int16_t)(floor + (int32_t)((seed >> 18) * span >> 16));
        }
        if (MODEL(_push)(&emg_model_state, frame, &result)) {
            sum += emg_crc(EMG_CRC_START, &result, sizeof result);
        }
        if (EMG_SAMPLES) {
            emg_board_alive();
        }
    }
    MODEL(_init)(&emg_model_state);
    return sum == EMG_SELF_TEST_SUM;
}
