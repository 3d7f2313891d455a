/* Runs frames through a model and logs all that comes out. It is no part of the firmware: verify
 * runs it on the host, and beside the built image in the emulator. Its mirror is
 * emgedge/targets/verification/replay.py. */
#include "model.h"

#define RESULT_RECORD 0xFFFFFFFFu

enum { CALL_STEP, CALL_PUSH, CALL_FEED };

/* The frames follow this header in memory, and the log follows the frames. */
typedef struct {
    uint32_t call, block, traced, frames, frame_bytes, log_bytes;
} emg_job_t;

typedef struct {
    uint8_t *data;
    uint32_t used, capacity;
} emg_log_t;

uint32_t emg_replay(const emg_model_t *model, emg_job_t *job);

static void append(emg_log_t *log, const void *data, uint32_t bytes) {
    uint8_t *target = log->data + log->used;
    for (uint32_t i = 0; i < bytes; i++) {
        target[i] = ((const uint8_t *)data)[i];
    }
    log->used += bytes;
}

/* What does not fit is left out, and so counts as missing. */
static void record(void *context, uint32_t tensor, uint32_t channel, const void *data,
                   uint32_t bytes) {
    emg_log_t *log = context;
    const uint32_t header[] = {tensor, channel, bytes};
    if ((uint64_t)log->used + sizeof header + bytes <= log->capacity) {
        append(log, header, sizeof header);
        append(log, data, bytes);
    }
}

static bool call(const emg_model_t *model, const emg_job_t *job, const int16_t *frames,
                 uint32_t count, emg_model_result_t *result) {
    if (job->call == CALL_PUSH) {
        return model->push(model->state, frames, result);
    }
    if (job->call == CALL_STEP && count == job->block) {
        return model->step(model->state, frames, result);
    }
    return model->feed(model->state, frames, count, result);
}

/* Returns the length of the log. */
uint32_t emg_replay(const emg_model_t *model, emg_job_t *job) {
    uint8_t *frames = (uint8_t *)(job + 1);
    emg_log_t log = {frames + job->frames * job->frame_bytes, 0, job->log_bytes};
    emg_model_result_t result;
    model->init(model->state);
    if (job->traced) {
        model->trace(model->state, record, &log);
    }
    for (uint32_t done = 0; done < job->frames;) {
        const uint32_t count = job->frames - done < job->block ? job->frames - done : job->block;
        const void *block = frames + done * job->frame_bytes;
        done += count;
        if (call(model, job, block, count, &result)) {
            record(&log, RESULT_RECORD, done, &result, sizeof result);
        }
    }
    return log.used;
}
