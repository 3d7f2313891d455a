/* Runs a library whose saturations can be switched off, and feeds its stages chosen inputs.
 *
 * The tap writes each tensor out and then overwrites it, so the later stages read what the test
 * chose. `drive` needs no C library, so it runs on an emulated core too. */
#include <stdint.h>

typedef struct {
    uint32_t off;                /* the site that is switched off */
    uint32_t frames, inputs, at; /* the number of frames; where inputs and outputs go on */
    uint8_t acted[SITES];        /* 1 for a site that has changed a value */
    int16_t data[];              /* the frames, the chosen inputs, and room for the outputs */
} job_t;

static job_t *job;

static int is_left_out(uint32_t site, int acts) {
    job->acted[site] |= (uint8_t)acts;
    return acts && site == job->off;
}

#include "sites.h"

#include "gesture.c"

static void copy(void *to, const void *from, uint32_t bytes) {
    for (uint32_t i = 0; i < bytes; i++) {
        ((volatile uint8_t *)to)[i] = ((const uint8_t *)from)[i];
    }
}

static void exchange(void *base, uint32_t tensor, uint32_t channel, const void *data,
                     uint32_t bytes) {
    uint32_t header[3] = {tensor, channel, bytes};
    copy((uint8_t *)base + job->at, header, sizeof header);
    copy((uint8_t *)base + job->at + sizeof header, data, bytes);
    job->at += sizeof header + bytes;
    if (IS_CHOSEN(tensor)) {
        copy((void *)data, (uint8_t *)base + job->inputs, bytes);
        job->inputs += bytes;
    }
}

/* Returns where the outputs end. A model with --learn is given its classes in turn as labels. */
uint32_t drive(job_t *given) {
    static gesture_t state;
    gesture_result_t result;
    job = given;
    gesture_init(&state);
    gesture_trace(&state, exchange, job);
    for (uint32_t n = 0, decisions = 0; n < job->frames; n++) {
        if (gesture_push(&state, job->data + n * GESTURE_CHANNELS, &result)) {
#if LEARNS
            gesture_learn(&state, (int16_t)(decisions % GESTURE_CLASSES));
#endif
            decisions++;
        }
    }
    return job->at;
}

#if !defined(__thumb__)
#include <stdio.h>
#include <sys/resource.h>

int main(void) {
    static uint32_t memory[ROOM / 4];
    struct rlimit seconds = {1, 1}; /* without a limit on a count, a loop may never end */
    setrlimit(RLIMIT_CPU, &seconds);
    return !fread(memory, 1, ROOM, stdin) || !fwrite(memory, drive((job_t *)memory), 1, stdout);
}
#endif
