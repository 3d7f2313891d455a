/* What the firmware does with a regressor's results; see head.h. In packets a regressor is a
 * classifier with no classes, so that a program that knows only classifiers sees no decision. Its
 * own result follows as extra bytes. */
#include "head.h"

#define RANGE_STEPS 10000 /* A printed value has up to this many steps over its trained range. */
#define MOST_DECIMALS 9

static const int16_t no_class[] = {-1, 0, 0};

void emg_head_send(const uint32_t *frames, const emg_model_result_t *result) {
    emg_link_begin(EMG_RESULT);
    emg_link_write(frames, sizeof *frames);
    emg_link_write(no_class, sizeof no_class);
    emg_link_write(result, sizeof *result);
    emg_link_end();
}

#if EMG_SAMPLES
/* The outputs of the last decision. The library's own do not outlast the reset after a fault. */
static int16_t held_outputs[EMG_TARGETS];

void emg_head_start(void) {
    for (uint32_t i = 0; i < EMG_TARGETS; i++) {
        held_outputs[i] = MODEL(_outputs)[i].rest;
    }
}

/* Without a decision the PWM output rests, since it may set a motor's speed. */
void emg_head_show(const emg_model_result_t *result) {
    for (uint32_t i = 0; result->valid && i < EMG_TARGETS; i++) {
        held_outputs[i] = result->outputs[i];
    }
    emg_board_show(-1, result->valid ? result->outputs[0] : MODEL(_outputs)[0].rest);
    if (EMG_SERVOS) {
        emg_servos_follow(result->valid ? result->outputs : 0);
    }
}

/* Prints size x 10^exponent, such as 0.0125, or 125e-12 if that would be too long. */
static void print_decimal(uint32_t size, int32_t exponent) {
    if (exponent > 0 || exponent < -MOST_DECIMALS) {
        emg_print_number(size, exponent > 0 ? "e" : "e-");
        emg_print_number((uint32_t)(exponent > 0 ? exponent : -exponent), "");
        return;
    }
    uint32_t unit = 1;
    for (; exponent < 0; exponent++) {
        unit *= 10u;
    }
    emg_print_number(size / unit, unit > 1u ? "." : "");
    for (unit /= 10u; unit > 0; unit /= 10u) {
        emg_print_number(size / unit % 10u, "");
    }
}

static void print_value(const MODEL(_output_t) * output, int32_t value) {
    const uint32_t span = (uint32_t)(output->high - output->low);
    uint32_t step = 1;
    int32_t exponent = output->exponent;
    for (; span / step >= RANGE_STEPS && exponent != 0; exponent++) {
        step *= 10u;
    }
    const uint32_t size = ((uint32_t)(value < 0 ? -value : value) + step / 2u) / step;
    emg_print(value < 0 && size != 0 ? " -" : " ");
    print_decimal(size, exponent);
}

void emg_head_print(const emg_model_result_t *result) {
    for (int i = 0; i < EMG_TARGETS; i++) {
        const MODEL(_output_t) *output = &MODEL(_outputs)[i];
        emg_print(output->name);
        print_value(output, MODEL(_value)(result, i));
        emg_print(*output->unit ? " " : "");
        emg_print(output->unit);
        emg_print(", ");
    }
    emg_print("level ");
}

void emg_head_write(const emg_model_result_t *result) {
    (void)result;
    emg_link_write(no_class, sizeof no_class);
}

void emg_head_write_last(const emg_model_result_t *result) {
    emg_link_write(result, EMG_RESULT_BYTES - sizeof held_outputs);
    emg_link_write(held_outputs, sizeof held_outputs);
}
#endif
