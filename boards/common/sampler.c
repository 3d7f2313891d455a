/* Double buffering of the ADC's frames. The board fills one half of the ring while the other is
 * read. A block is copied out before use, so processing it may take until both halves are full
 * again. */
#include "firmware.h"

volatile uint32_t emg_blocks_filled, emg_blocks_spoiled;
static uint32_t blocks_taken;

bool emg_sampler_ready(void) {
    return emg_blocks_filled != blocks_taken;
}

#if EMG_SAMPLES
void emg_sampler_stop(void) {
    emg_board_stop();
    emg_blocks_filled = blocks_taken = 0;
    if (EMG_SKETCH) {
        emg_blocks_spoiled = 0;
    }
}

void emg_sampler_start(void) {
    emg_sampler_stop();
    emg_board_start(emg_memory.live.ring);
}

bool emg_sampler_behind(void) {
    return emg_blocks_filled - blocks_taken > 1u;
}

uint32_t emg_sampler_take(void) {
    const uint32_t values = EMG_RING_VALUES / 2u;
    const volatile uint16_t *half = emg_memory.live.ring + blocks_taken % 2u * values;
    for (uint32_t i = 0; i < values; i++) {
        emg_memory.live.block[i] = (int16_t)half[i];
    }
    /* The last spoiled block is at most the one that is being filled, so it is read first. */
    const uint32_t to_spoiled = EMG_SKETCH ? emg_blocks_spoiled - blocks_taken : 0;
    const uint32_t waiting = emg_blocks_filled - blocks_taken;
    const bool spoiled = to_spoiled != 0 && to_spoiled <= waiting + 1u;
    blocks_taken += waiting;
    return waiting > 1u || spoiled ? waiting * EMG_BLOCK : 0;
}
#endif
