/* A user's program, written against the released interface. It must compile against the header of
 * every later release, as C and as C++. Add to it, but change nothing. */
#include <stddef.h>

#include "gesture.h"

#if GESTURE_CHANNELS < 1 || GESTURE_CLASSES < 2 || GESTURE_WINDOW < GESTURE_HOP || GESTURE_HOP < 1
#error "the sizes are numbers that the preprocessor can read"
#endif
#if GESTURE_RATE_MILLIHZ < 1 || GESTURE_ADC_LOW >= GESTURE_ADC_HIGH || GESTURE_HASH == 0
#error "so are the model's other facts"
#endif

void (*init)(gesture_t *) = gesture_init;
void (*reset)(gesture_t *) = gesture_reset;
bool (*push)(gesture_t *, const int16_t *, gesture_result_t *) = gesture_push;
bool (*step)(gesture_t *, const int16_t *, gesture_result_t *) = gesture_step;
bool (*feed)(gesture_t *, const int16_t *, uint32_t, gesture_result_t *) = gesture_feed;
void (*trace)(gesture_t *, gesture_tap_t, void *) = gesture_trace;

void on_tensor(void *context, uint32_t tensor, uint32_t channel, const void *data, uint32_t bytes);
gesture_tap_t tap = on_tensor;
const char *const (*labels)[GESTURE_CLASSES] = &gesture_labels;

gesture_t state;
gesture_result_t result;
int16_t *members[] = {&result.label, &result.confidence, &result.level};
int16_t (*probabilities)[GESTURE_CLASSES] = &result.probabilities;

#define AT(member, offset)                                                                         \
    typedef char member##_at[offsetof(gesture_result_t, member) == offset ? 1 : -1]
AT(label, 0);
AT(confidence, 2);
AT(level, 4);
AT(probabilities, 6);

int16_t *status[] = {&result.reason, &result.channel, &result.turn};
#if GESTURE_REASON_NONE != 0 || GESTURE_REASON_UNSURE != 1 || GESTURE_REASON_UNKNOWN != 2 ||       \
    GESTURE_REASON_FLAT != 3 || GESTURE_REASON_RAILED != 4 || GESTURE_REASON_NOISY != 5
#error "the reasons keep their numbers"
#endif

gesture_queue_t queue;
bool (*enqueue)(gesture_queue_t *, const int16_t *) = gesture_enqueue;
bool (*take)(gesture_t *, gesture_queue_t *, gesture_result_t *) = gesture_poll;
#if GESTURE_QUEUE_FRAMES < GESTURE_HOP || GESTURE_REASON_OVERRUN != 6
#error "the queue holds a hop, and its reason keeps its number"
#endif

#if defined(GESTURE_BLOB_BYTES) != TRAINED_TO_LEARN
#error "this macro tells whether the model learns"
#elif TRAINED_TO_LEARN
uint8_t blob[GESTURE_BLOB_BYTES];
bool (*learn)(gesture_t *, int) = gesture_learn;
void (*forget)(gesture_t *) = gesture_forget;
void (*save)(const gesture_t *, uint8_t *) = gesture_save;
bool (*load)(gesture_t *, const uint8_t *) = gesture_load;
#endif
