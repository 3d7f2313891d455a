/* Moves the servos to the pose of the decided class, or as a regressor's outputs say, with bounded
 * speed and acceleration. The build defines, with pulse widths in microseconds:
 *
 *     EMG_SERVO_STOPS    the least and the greatest width of each servo
 *     EMG_SERVO_POSES    the width of each servo for each class, or zeros for a class that holds
 *     EMG_SERVO_FIRST    the class whose pose the servos are taken to have at power-on
 *     EMG_SERVO_OUTPUTS  for a regressor, the output that each servo follows. Its three poses are
 *                        the widths at rest, and at the low and the high end of the outputs.
 *     EMG_SERVO_STEP     the acceleration, in nanoseconds of width per millisecond squared
 *
 * Time advances in milliseconds. In each, a servo's speed changes by at most 1, and its width by
 * the speed times EMG_SERVO_STEP. It never goes too fast to stop at its target, so it stays between
 * the poses, which lie within the end stops. */
#include "firmware.h"

#define SERVO_FULL_SPEED 100
#define SERVO_LEAST_SPEED 25  /* At a level of 0. */
#define SERVO_CATCH_UP_MS 40u /* After a longer wait the rest is dropped, lest the servos leap. */

static const uint16_t servo_stops[2 * EMG_SERVOS] = EMG_SERVO_STOPS;
static const uint16_t servo_poses[(EMG_TARGETS ? 3 : EMG_CLASSES) * EMG_SERVOS] = EMG_SERVO_POSES;
static const uint8_t servo_pins[EMG_SERVOS] = EMG_SERVO_PINS;

static struct {
    const uint16_t *pose; /* Null while they hold. */
    int32_t nanoseconds[EMG_SERVOS], speed[EMG_SERVOS], speed_limit;
    uint32_t stepped; /* The cycle counter at the last step. */
    bool pulsing;
} servos;

/* Some Arduino cores have a section that their start-up code does not clear. */
#if defined(ARDUINO_ARCH_ESP32) || defined(ARDUINO_ARCH_STM32) || defined(ARDUINO_ARCH_RENESAS)
#define SERVO_NOT_CLEARED __attribute__((section(".noinit")))
#elif defined(ARDUINO_ARCH_RP2040) && !defined(ARDUINO_ARCH_MBED)
#define SERVO_NOT_CLEARED __attribute__((section(".uninitialized_data")))
#else
#define SERVO_NOT_CLEARED
#endif

/* Each servo's last width, with a check in the upper half. startup.c does not clear it, so that
 * after a reset the servos go on from where they are. */
SERVO_NOT_CLEARED volatile uint32_t emg_servos_kept[EMG_SERVOS];

static uint32_t servo_record(uint32_t index, uint32_t width) {
    return width | (width ^ 0xC35Au ^ (uint32_t)servo_pins[index] << 8) << 16;
}

static void servo_send(uint32_t index, uint32_t width) {
    emg_servos_kept[index] = servo_record(index, width);
    emg_board_servo(index, width);
}

/* The width from before a reset, or 0 if there is none. */
static uint32_t servo_recall(uint32_t index) {
    const uint32_t record = emg_servos_kept[index], width = record & 0xFFFFu;
    const bool allowed = width >= servo_stops[2u * index] && width <= servo_stops[2u * index + 1u];
    return allowed && record == servo_record(index, width) ? width : 0;
}

/* The pulses start at the first decision if the widths are known, and else at the first pose. */
static void servos_start(void) {
    bool known = true;
    for (uint32_t i = 0; i < EMG_SERVOS; i++) {
        known = known && servo_recall(i) != 0;
    }
    servos.pulsing = known || servos.pose;
    for (uint32_t i = 0; servos.pulsing && i < EMG_SERVOS; i++) {
        const uint32_t width =
            known ? servo_recall(i) : servo_poses[EMG_SERVO_FIRST * EMG_SERVOS + i];
        servos.nanoseconds[i] = (int32_t)width * 1000;
        servo_send(i, width);
    }
}

/* With a null pose, hold. That is to stop at once: braking would close a hand further after a
 * fault. */
static void servos_head_for(const uint16_t *pose, int32_t speed_limit, bool decided) {
    if (!servos.pose) {
        servos.stepped = emg_board_cycles();
    }
    servos.pose = pose;
    servos.speed_limit = speed_limit;
    for (uint32_t i = 0; !pose && i < EMG_SERVOS; i++) {
        servos.speed[i] = 0;
    }
    if (decided && !servos.pulsing) {
        servos_start();
    }
}

#if EMG_TARGETS
void emg_servos_follow(const int16_t *outputs) {
    static const uint8_t followed[EMG_SERVOS] = EMG_SERVO_OUTPUTS;
    static uint16_t pose[EMG_SERVOS];
    for (uint32_t i = 0; outputs && i < EMG_SERVOS; i++) {
        const uint32_t low = servo_poses[EMG_SERVOS + i], high = servo_poses[2u * EMG_SERVOS + i];
        const uint32_t q15 = (uint32_t)outputs[followed[i]];
        pose[i] = (uint16_t)((low * (32768u - q15) + high * q15 + 16384u) >> 15);
    }
    servos_head_for(outputs ? pose : 0, SERVO_FULL_SPEED, outputs != 0);
}
#else
void emg_servos_aim(int32_t label, int32_t level) {
    const bool decided = (uint32_t)label < EMG_CLASSES;
    const bool posed = decided && servo_poses[label * EMG_SERVOS] != 0;
    const int32_t speed =
        SERVO_LEAST_SPEED + ((SERVO_FULL_SPEED - SERVO_LEAST_SPEED) * level + 16384) / 32768;
    servos_head_for(posed ? &servo_poses[label * EMG_SERVOS] : 0, speed, decided);
}
#endif

/* Whether a servo may take this speed towards a target that is `distance` nanoseconds away. */
static bool servo_may(int32_t speed, int32_t distance) {
    return speed <= 0 ||
           (speed <= servos.speed_limit && EMG_SERVO_STEP * speed * (speed + 1) <= 2 * distance);
}

/* It comes to rest within EMG_SERVO_STEP of the target, which rounds to the target. */
static void servo_step(uint32_t index) {
    const int32_t ahead = servos.pose[index] * 1000 - servos.nanoseconds[index];
    const int32_t sign = ahead < 0 ? -1 : 1, speed = sign * servos.speed[index];
    const int32_t change = servo_may(speed + 1, sign * ahead) ? 1
                           : servo_may(speed, sign * ahead)   ? 0
                                                              : -1;
    servos.speed[index] += sign * change;
    servos.nanoseconds[index] += servos.speed[index] * EMG_SERVO_STEP;
}

void emg_servos_poll(void) {
    if (!servos.pose) {
        return;
    }
    const uint32_t due = (emg_board_cycles() - servos.stepped) / emg_clock_khz;
    servos.stepped += due * emg_clock_khz;
    for (uint32_t i = 0; due > 0 && i < EMG_SERVOS; i++) {
        for (uint32_t step = 0; step < due && step < SERVO_CATCH_UP_MS; step++) {
            servo_step(i);
        }
        const uint32_t width = ((uint32_t)servos.nanoseconds[i] + 500u) / 1000u;
        if (width != (emg_servos_kept[i] & 0xFFFFu)) {
            servo_send(i, width);
        }
    }
}
