/* Declarations shared by the firmware's source files. Beyond the names in board.h, the build
 * defines EMG_OFFER, the binary stream that the image can send (0 if it samples nothing), and the
 * thresholds that emgedge/targets/firmware/electrodes.py explains.
 *
 * main.c serves the link. A model's image adds classifier.c, self_test.c and, if it samples,
 * live.c and electrodes.c, and perhaps the files of recalibration.h. A regressor adds outputs.c.
 * A capture image adds capture.c. */
#ifndef EMG_FIRMWARE_H
#define EMG_FIRMWARE_H

#include "board.h"
#include "link.h"

/* 1 if the image prompts the wearer for a recalibration. */
#ifndef EMG_PROMPTS
#define EMG_PROMPTS 0
#endif

/* The number of a regressor's outputs. EMG_CLASSES is then 0. */
#ifndef EMG_TARGETS
#define EMG_TARGETS 0
#endif

#define EMG_SAMPLES (EMG_OFFER != 0)
#define EMG_FRAME_BYTES (2u * EMG_CHANNELS)
#define EMG_PAYLOAD_BYTES (EMG_FRAME_BYTES > 200u ? EMG_FRAME_BYTES : 200u)
#define EMG_PACKET_VALUES(payload) ((EMG_LINK_HEADER_BYTES + (payload) + EMG_LINK_CRC_BYTES) / 2u)

/* The first three are the streams of the protocol. */
enum { EMG_MODE_LINES, EMG_MODE_DECISIONS, EMG_MODE_FRAMES, EMG_MODE_REPLAY };
enum {
    EMG_NO_FAULT,
    EMG_FLAT,
    EMG_RAILED,
    EMG_LATE,
    EMG_STALLED,
    EMG_SELF_TEST,
    EMG_NOISY,
    EMG_TOO_SLOW,
    EMG_RECALIBRATING
};

/* The state of one electrode's fault detection. The signal has stayed near the ADC count `anchor`
 * for `flat_frames` frames, and `railed` is the leaky count of saturated samples. */
typedef struct {
    uint16_t anchor, flat_frames, railed, minimum, maximum;
} emg_electrode_t;

/* A replay and sampling never run together, so they share their memory. */
typedef union {
    uint16_t replay[EMG_PACKET_VALUES(EMG_PAYLOAD_BYTES)];
    struct {
        uint16_t request[EMG_PACKET_VALUES(14u)];
#if EMG_SAMPLES
        volatile uint16_t ring[EMG_RING_VALUES];
        int16_t block[EMG_RING_VALUES / 2u];
        emg_electrode_t electrodes[EMG_CHANNELS];
#endif
    } live;
} emg_memory_t;

extern emg_memory_t emg_memory;
extern uint32_t emg_clock_khz;
extern uint8_t emg_mode;

/* ---- The image: classifier.c or capture.c ---- */

/* Get ready and print the image's name. Returns EMG_SELF_TEST or EMG_NO_FAULT. */
uint32_t emg_image_init(void);

/* Restart the stream that emg_mode selects. */
void emg_image_start(void);

/* Process at most one block of sampled frames, if one is ready. */
void emg_image_poll(void);

/* Serve a request other than HELLO and STREAM, and return its status. */
uint32_t emg_image_serve(const emg_packet_t *request);

/* ---- live.c, self_test.c, electrodes.c ---- */

/* A fault that keeps the image from sampling. A board may set it while it starts. */
extern uint8_t emg_start_fault;
void emg_live_stop(void);
/* Go on with the stream after emg_live_stop, from an empty window. */
void emg_live_resume(void);
bool emg_self_test(void);

void emg_electrodes_reset(void);
/* Check frames of ADC counts for electrode faults, and scale them in place to the model's counts.
 * Returns a mask of the railed channels from bit 16, and of the flat ones from bit 0. It is 0 while
 * no more channels are faulty than the model tolerates. */
uint32_t emg_electrodes_take(int16_t *frames, uint32_t count);
/* A channel's peak-to-peak amplitude since the last call, in ADC counts. */
uint16_t emg_electrodes_peak_to_peak(uint32_t channel);

/* ---- servos.c, if EMG_SERVOS is not 0 ---- */

/* Head for the pose of `label` at a speed that follows `level`. With a label of -1, hold. */
void emg_servos_aim(int32_t label, int32_t level);
/* Head at full speed for the widths that a regressor's `outputs` give. With null, hold. */
void emg_servos_follow(const int16_t *outputs);
/* Take the steps that are due. It is called at every poll. */
void emg_servos_poll(void);

/* ---- controls.c, if EMG_PROMPTS is 1 ---- */

/* Look for typed words in the bytes that arrive. It is called from the port's interrupt. */
void emg_controls_take(uint8_t byte);

/* ---- sampler.c ---- */

void emg_sampler_start(void);
void emg_sampler_stop(void);
bool emg_sampler_ready(void);
/* Whether the ADC has begun to write over the block that is next to be taken. */
bool emg_sampler_behind(void);
/* Copy the next block to emg_memory.live.block and return 0. If it has been written over, skip
 * all blocks so far instead, and return how many frames they held. */
uint32_t emg_sampler_take(void);

/* ---- text.c ---- */

void emg_print(const char *text);
/* Print a number in decimal, then `text`. */
void emg_print_number(uint32_t number, const char *text);

#endif
