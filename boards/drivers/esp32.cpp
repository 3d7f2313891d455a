/* The ESP32, ESP32-C3 and ESP32-S3, on versions 2 and 3 of Espressif's Arduino core.
 *
 * analogRead takes a lock, so no interrupt may call it. A timer's interrupt wakes a task instead,
 * which runs on the core of loop() and pre-empts it. Both then read the same cycle counter, and a
 * second core stays free for the radio. */
#include "arduino_driver.h"

/* The generic sketch holds this file too, and uses it if the board is an ESP32. */
#if defined(ARDUINO_ARCH_ESP32) || !defined(EMG_ANY_CORE)

#if !defined(ARDUINO_ARCH_ESP32) || !defined(ESP_ARDUINO_VERSION_MAJOR)
#error "This sketch needs an ESP32 board and version 2 or 3 of the core esp32 by Espressif Systems."
#endif

#include <driver/ledc.h>
#include <esp_task_wdt.h>
#include <nvs.h>
#include <soc/ledc_struct.h>
#include <stdlib.h>

uint32_t emg_core_init(void) {
    return 1000u * getCpuFrequencyMhz();
}

#if ARDUINO_USB_CDC_ON_BOOT
/* If the USB port's buffer filled before the cable was plugged in, only a write or a test of the
 * connection makes the core send again. A write could wait, and a timeout of 0 hangs some versions.
 */
uint32_t emg_core_send(const uint8_t *data, uint32_t bytes) {
    const int room = Serial.availableForWrite();
    if (room <= 0) {
        (void)(bool)Serial;
        return 0;
    }
    return Serial.write(data, bytes < (uint32_t)room ? bytes : (uint32_t)room);
}
#endif

#if EMG_SAMPLES

uint32_t emg_board_cycles(void) {
    return ESP.getCycleCount();
}

/* ---- Sampling ---- */

#define TIMER_HZ 2000000u /* It divides the timer's clock at every speed of the chip. */
#define SAMPLER_STACK_BYTES 4096u
/* Above the system's tasks, but for the one that halts this core while the other writes flash. */
#define SAMPLER_PRIORITY (configMAX_PRIORITIES - 2)

static TaskHandle_t sampler;
static volatile bool reading;

static void run_sampler(void *) {
    for (;;) {
        ulTaskNotifyTake(pdTRUE, portMAX_DELAY);
        reading = true;
        emg_arduino_sample();
        reading = false;
    }
}

/* Without the yield, the task would wait for the scheduler's next tick. */
void IRAM_ATTR emg_core_ready(void) {
    BaseType_t woken = pdFALSE;
    vTaskNotifyGiveFromISR(sampler, &woken);
    if (woken) {
        portYIELD_FROM_ISR();
    }
}

/* Once started, the timer runs on, and emg_arduino_sample ignores it while sampling is stopped.
 * Without a timer or a task, the firmware reports that the ADC gives no samples. */
void emg_core_start(void) {
    static hw_timer_t *timer;
    if (timer || !sampler) {
        return;
    }
#if ESP_ARDUINO_VERSION_MAJOR >= 3
    timer = timerBegin(TIMER_HZ);
    if (timer) {
        timerAttachInterrupt(timer, emg_core_ready);
        timerAlarm(timer, EMG_FRAME_TICKS(TIMER_HZ), true, 0);
    }
#else
    timer = timerBegin(0, (uint16_t)(getApbFrequency() / TIMER_HZ), true);
    if (timer) {
        timerAttachInterrupt(timer, emg_core_ready, false);
        timerAlarmWrite(timer, EMG_FRAME_TICKS(TIMER_HZ), true);
        timerAlarmEnable(timer);
    }
#endif
}

/* loop() runs in the middle of a frame if the task waits for an external converter's bus. */
void emg_core_stop(void) {
    while (reading) {
        delay(1);
    }
}

/* ---- PWM ----
 * It uses ESP-IDF's LEDC driver, which unlike the core's is the same in both versions. The servos
 * have the first channels and the level has the next. A new duty starts with a period. */

#if EMG_SERVOS || EMG_PWM
#define PWM_CHANNELS (EMG_SERVOS + EMG_PWM)
#define PWM_BITS 14
#define SERVO_HZ 50u
#define LEVEL_HZ 4000u
static_assert(PWM_CHANNELS <= LEDC_CHANNEL_MAX,
              "The chip has too few PWM channels for the servos.");

static struct {
    uint32_t wanted, written;
} duties[PWM_CHANNELS];

static void start_pwm_timer(ledc_timer_t timer, uint32_t hz) {
    ledc_timer_config_t config = {};
    config.speed_mode = LEDC_LOW_SPEED_MODE;
    config.duty_resolution = (ledc_timer_bit_t)PWM_BITS;
    config.timer_num = timer;
    config.freq_hz = hz;
    config.clk_cfg = LEDC_AUTO_CLK;
    ledc_timer_config(&config);
}

static void attach_pwm(uint32_t channel, uint32_t pin, ledc_timer_t timer) {
    ledc_channel_config_t config = {};
    config.gpio_num = (int)pin;
    config.speed_mode = LEDC_LOW_SPEED_MODE;
    config.channel = (ledc_channel_t)channel;
    config.timer_sel = timer;
    ledc_channel_config(&config);
}

/* On the original ESP32, newer drivers wait with interrupts off until a channel's last duty has
 * taken effect. That would stop the sampling for a servo's period, so a later poll writes it. */
static bool takes_duty(uint32_t channel) {
#if CONFIG_IDF_TARGET_ESP32 && ESP_ARDUINO_VERSION_MAJOR >= 3
    return !LEDC.channel_group[LEDC_LOW_SPEED_MODE].channel[channel].conf1.duty_start;
#else
    (void)channel;
    return true;
#endif
}

static void write_duties(void) {
    for (uint32_t c = 0; c < PWM_CHANNELS; c++) {
        if (duties[c].wanted != duties[c].written && takes_duty(c)) {
            duties[c].written = duties[c].wanted;
            ledc_set_duty(LEDC_LOW_SPEED_MODE, (ledc_channel_t)c, duties[c].written);
            ledc_update_duty(LEDC_LOW_SPEED_MODE, (ledc_channel_t)c);
        }
    }
}
#endif

#if EMG_SERVOS
void emg_board_servo(uint32_t index, uint32_t microseconds) {
    const uint32_t period_us = 1000000u / SERVO_HZ;
    duties[index].wanted = ((microseconds << PWM_BITS) + period_us / 2u) / period_us;
    write_duties();
}
#endif

#if EMG_PWM
void emg_core_pwm(uint32_t level) {
    duties[EMG_SERVOS].wanted = level >> (15 - PWM_BITS);
    write_duties();
}
#endif

/* ---- Storage ----
 * A slot is a key in the NVS partition, where a power cut loses at most the value being written. */

#if EMG_RECALIBRATES
static const char *const slot_keys[] = {"slot0", "slot1"};

/* NVS reads only whole values, and another build may have stored one of another size. */
void emg_board_load(uint32_t slot, void *data, uint32_t bytes) {
    nvs_handle_t nvs;
    size_t size = 0;
    memset(data, 0xFF, bytes);
    if (nvs_open("emgedge", NVS_READONLY, &nvs) != ESP_OK) {
        return;
    }
    void *value = nvs_get_blob(nvs, slot_keys[slot], NULL, &size) == ESP_OK ? malloc(size) : NULL;
    if (value && nvs_get_blob(nvs, slot_keys[slot], value, &size) == ESP_OK) {
        memcpy(data, value, size < bytes ? size : bytes);
    }
    free(value);
    nvs_close(nvs);
}

bool emg_board_store(uint32_t slot, const void *data, uint32_t bytes) {
    nvs_handle_t nvs;
    if (bytes > EMG_SLOT_BYTES || nvs_open("emgedge", NVS_READWRITE, &nvs) != ESP_OK) {
        return false;
    }
    esp_task_wdt_reset();
    const bool stored =
        nvs_set_blob(nvs, slot_keys[slot], data, bytes) == ESP_OK && nvs_commit(nvs) == ESP_OK;
    nvs_close(nvs);
    return stored;
}
#endif

/* ---- Start-up and the watchdog ---- */

void emg_core_prepare(void) {
#if EMG_OWN_ADC
    analogReadResolution(EMG_ADC_BITS);
    analogSetAttenuation(ADC_11db); /* The widest range, which still ends below 3.3 V. */
#endif
#if EMG_SERVOS
    static const uint32_t pins[] = EMG_SERVO_PINS;
    start_pwm_timer(LEDC_TIMER_0, SERVO_HZ);
    for (uint32_t i = 0; i < EMG_SERVOS; i++) {
        attach_pwm(i, pins[i], LEDC_TIMER_0);
    }
#endif
#if EMG_PWM
    start_pwm_timer(LEDC_TIMER_1, LEVEL_HZ);
    attach_pwm(EMG_SERVOS, EMG_PWM_PIN, LEDC_TIMER_1);
#endif
    xTaskCreatePinnedToCore(run_sampler, "emgedge", SAMPLER_STACK_BYTES, NULL, SAMPLER_PRIORITY,
                            &sampler, xPortGetCoreID());
    /* The core's task watchdog resets the chip after 5 s. It watches other tasks too, so its
     * timeout is not ours to shorten. */
    esp_task_wdt_add(NULL);
}

void emg_core_alive(void) {
    esp_task_wdt_reset();
#if EMG_SERVOS || EMG_PWM
    write_duties();
#endif
}
#endif
#endif
