/* The test harness of `emgedge verify`: it runs frames through a model and logs every output. It is
 * not part of the firmware, but runs on the host, and beside the built image in the emulator.
 * emgedge/targets/verification/replay.py writes its jobs and parses its log. */
#include "model.h"

/* These take the place of a tensor's number in a log record: a result, or the return value of a
 * recalibration function. */
#define RESULT_RECORD 0xFFFFFFFFu
#define ANSWER_RECORD 0xFFFFFFFEu

enum { CALL_STEP, CALL_PUSH, CALL_FEED };
enum { ANSWER_LOAD, ANSWER_LEARN, ANSWER_SAVE };

/* In memory, this header is followed by the frames, the blobs and the log. */
typedef struct {
    uint32_t call, block, traced, frames, frame_bytes, log_bytes;
    uint32_t recalibrate; /* Whether the fields below hold a recalibration test vector. */
    uint32_t blobs, blob_bytes, forget;
    int32_t label;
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

/* A record that does not fit is left out, and so counts as missing. */
static bool fits(const emg_log_t *log, uint32_t bytes) {
    return (uint64_t)log->used + 3u * sizeof(uint32_t) + bytes <= log->capacity;
}

static void record(void *context, uint32_t tensor, uint32_t channel, const void *data,
                   uint32_t bytes) {
    emg_log_t *log = context;
    const uint32_t header[] = {tensor, channel, bytes};
    if (fits(log, bytes)) {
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

#if EMG_LEARNS
static void answer(emg_log_t *log, uint32_t function, bool returned) {
    const uint8_t byte = returned;
    record(log, ANSWER_RECORD, function, &byte, 1);
}

static void begin_recalibration(const emg_model_t *model, const emg_job_t *job,
                                const uint8_t *blobs, emg_log_t *log) {
    for (uint32_t i = 0; i < job->blobs && job->blob_bytes == MODEL_CONSTANT(_BLOB_BYTES); i++) {
        answer(log, ANSWER_LOAD, model->load(model->state, blobs + i * job->blob_bytes));
    }
    if (job->forget) {
        model->forget(model->state);
    }
    model->reset(model->state); /* A reset must keep what was loaded. */
}

static void learn_window(const emg_model_t *model, const emg_job_t *job, emg_log_t *log) {
    answer(log, ANSWER_LEARN, model->learn(model->state, job->label));
}

/* The blob is saved straight into the log, since a small chip's stack may not hold it. */
static void end_recalibration(const emg_model_t *model, emg_log_t *log) {
    const uint32_t header[] = {ANSWER_RECORD, ANSWER_SAVE, MODEL_CONSTANT(_BLOB_BYTES)};
    if (fits(log, header[2])) {
        append(log, header, sizeof header);
        model->save(model->state, log->data + log->used);
        log->used += header[2];
    }
}
#else
#define begin_recalibration(model, job, blobs, log)
#define learn_window(model, job, log)
#define end_recalibration(model, log)
#endif

/* Returns the length of the log. */
uint32_t emg_replay(const emg_model_t *model, emg_job_t *job) {
    uint8_t *frames = (uint8_t *)(job + 1), *blobs = frames + job->frames * job->frame_bytes;
    emg_log_t log = {blobs + job->blobs * job->blob_bytes, 0, job->log_bytes};
    emg_model_result_t result;
    model->init(model->state);
    if (job->traced) {
        model->trace(model->state, record, &log);
    }
    if (job->recalibrate) {
        begin_recalibration(model, job, blobs, &log);
    }
    for (uint32_t done = 0; done < job->frames;) {
        const uint32_t count = job->frames - done < job->block ? job->frames - done : job->block;
        const void *block = frames + done * job->frame_bytes;
        done += count;
        if (call(model, job, block, count, &result)) {
            record(&log, RESULT_RECORD, done, &result, sizeof result);
            if (job->recalibrate) {
                learn_window(model, job, &log);
            }
        }
    }
    if (job->recalibrate) {
        end_recalibration(model, &log);
    }
    return log.used;
}

#ifdef EMG_ON_HOST
/* The one function that the host calls. Windows needs to be told to export it. */
#ifdef _WIN32
__declspec(dllexport)
#endif
uint32_t emg_replay_on_host(emg_job_t *job) {
    return emg_replay(&emg_model, job);
}
#endif
