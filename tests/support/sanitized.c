/* Runs a library on the streams in standard input, cut into chunks, and writes every tap out.
 * A stream is a count of frames, the frames, and then the length of each chunk. */
#include <stdio.h>
#include <stdlib.h>

#include "gesture.h"

static void write_tap(void *file, uint32_t tensor, uint32_t channel, const void *data,
                      uint32_t bytes) {
    uint32_t header[3] = {tensor, channel, bytes};
    fwrite(header, sizeof header, 1, file);
    fwrite(data, 1, bytes, file);
}

int main(void) {
    gesture_t *state = malloc(sizeof *state);
    gesture_result_t result;
    uint32_t count, chunk;
    gesture_init(state);
    gesture_trace(state, write_tap, stdout);
    while (fread(&count, sizeof count, 1, stdin) == 1) {
        int16_t *frames = malloc(count * GESTURE_CHANNELS * sizeof *frames);
        if (fread(frames, GESTURE_CHANNELS * sizeof *frames, count, stdin) != count) {
            return 1;
        }
        for (uint32_t at = 0; at < count && fread(&chunk, sizeof chunk, 1, stdin); at += chunk) {
            gesture_feed(state, frames + at * GESTURE_CHANNELS, chunk, &result);
        }
        free(frames);
        write_tap(stdout, UINT32_MAX, 0, &count, 0);
#ifdef KEEPS_MEMORY /* The reference starts from power-on, and a reset keeps what was tracked. */
        gesture_init(state);
        gesture_trace(state, write_tap, stdout);
#else
        gesture_reset(state);
#endif
    }
    free(state);
    return 0;
}
