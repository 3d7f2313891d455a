/* Obeys one-letter commands from standard input, and writes what each returns. */
#include <stdio.h>

#include "gesture.h"

int main(void) {
    static gesture_t state;
    static int16_t frames[GESTURE_HOP * GESTURE_CHANNELS];
    static uint8_t blob[GESTURE_BLOB_BYTES];
    gesture_result_t result;
    gesture_init(&state);
    for (int command; (command = getchar()) != EOF;) {
        if (command == 'f' && fread(frames, sizeof frames, 1, stdin) == 1) {
            fwrite(&result, sizeof result, gesture_step(&state, frames, &result), stdout);
        } else if (command == 'l') {
            putchar(gesture_learn(&state, (signed char)getchar()));
        } else if (command == 'r') {
            gesture_reset(&state);
        } else if (command == 'u') {
            gesture_forget(&state);
        } else if (command == 's') {
            gesture_save(&state, blob);
            fwrite(blob, sizeof blob, 1, stdout);
        } else if (command == 'o' && fread(blob, sizeof blob, 1, stdin) == 1) {
            putchar(gesture_load(&state, blob));
        }
    }
    return 0;
}
