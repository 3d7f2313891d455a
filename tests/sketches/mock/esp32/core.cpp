#include <driver/ledc.h>
#include <esp_task_wdt.h>
#include <nvs.h>
#include <soc/ledc_struct.h>

#if CONFIG_IDF_TARGET_ESP32
const mock::Core mock::core = {240000000, false, 256, 128};
static const uint8_t ADC1_FIRST = 32, ADC1_LAST = 39;
#elif CONFIG_IDF_TARGET_ESP32C3
const mock::Core mock::core = {160000000, true, 256, 256};
static const uint8_t ADC1_FIRST = 0, ADC1_LAST = 4;
#else
const mock::Core mock::core = {240000000, true, 256, 256};
static const uint8_t ADC1_FIRST = 1, ADC1_LAST = 10;
#endif
EspSerial Serial;
EspClass ESP;

static void require(bool condition, const char *otherwise) {
    if (!condition) {
        mock::fail(otherwise);
    }
}

uint32_t getCpuFrequencyMhz() {
    return mock::core.clock_hz / 1000000;
}

uint32_t getApbFrequency() {
    return 80000000;
}

uint32_t EspClass::getCycleCount() {
    return mock::cycles();
}

/* ---- The ADC ---- */

static int adc_bits = 12;

/* Users report 85 us on an ESP32 with version 2. The same is assumed for the others. */
uint16_t analogRead(uint8_t pin) {
    require(!mock::in_interrupt(), "analogRead takes a lock in an interrupt");
    require(pin >= ADC1_FIRST && pin <= ADC1_LAST, "the pin is not on ADC1");
    return (uint16_t)mock::convert(pin, 85, 12 - adc_bits);
}

void analogReadResolution(uint8_t bits) {
    adc_bits = bits;
}

void analogSetAttenuation(adc_attenuation_t attenuation) {
    require(attenuation == ADC_11db, "the ADC's range ends below the middle of the supply");
}

/* ---- Tasks ---- */

static bool unyielded;

BaseType_t xPortGetCoreID() {
    return mock::core.clock_hz == 160000000 ? 0 : 1;
}

BaseType_t xTaskCreatePinnedToCore(void (*body)(void *), const char *, uint32_t, void *argument,
                                   unsigned priority, TaskHandle_t *task, BaseType_t core) {
    require(priority > 1 && priority < configMAX_PRIORITIES, "the task does not pre-empt loop()");
    require(core == xPortGetCoreID(), "the task reads another core's cycle counter");
    *task = mock::spawn(body, argument);
    return pdTRUE;
}

uint32_t ulTaskNotifyTake(BaseType_t, uint32_t) {
    const uint32_t count = mock::wait();
    require(!unyielded, "without a yield, the task waits for the scheduler's next tick");
    mock::spend(10);
    return count;
}

void vTaskNotifyGiveFromISR(TaskHandle_t task, BaseType_t *woken) {
    require(task && mock::in_interrupt(), "no task, or no interrupt");
    unyielded = true;
    *woken = pdTRUE;
    mock::notify(task);
}

void portYIELD_FROM_ISR() {
    unyielded = false;
}

esp_err_t esp_task_wdt_add(TaskHandle_t) {
    mock::start_watchdog(5000);
    return ESP_OK;
}

/* On a single core, the loop task sleeps for 5 ms every 2 s. This call stands for its turn. */
esp_err_t esp_task_wdt_reset() {
    static double slept_us;
    require(!mock::in_interrupt() && !mock::in_task(), "only loop() is watched");
    if (xPortGetCoreID() == 0 && mock::now_us() - slept_us > 2e6) {
        slept_us = mock::now_us();
        mock::spend(5000);
    }
    mock::reload_watchdog();
    return ESP_OK;
}

/* ---- The timer ---- */

static struct hw_timer_t {
    mock::Timer source;
    double tick_us, period_us;
    void (*handler)();
} only_timer;

static hw_timer_t *claim_timer(uint32_t divider) {
    require(divider >= 2 && !only_timer.tick_us, "a bad divider, or a second timer");
    only_timer.tick_us = 1e6 * divider / getApbFrequency();
    return &only_timer;
}

#if ESP_ARDUINO_VERSION_MAJOR >= 3
hw_timer_t *timerBegin(uint32_t frequency) {
    return claim_timer(getApbFrequency() / frequency);
}

void timerAttachInterrupt(hw_timer_t *timer, void (*handler)()) {
    timer->handler = handler;
}

void timerAlarm(hw_timer_t *timer, uint64_t ticks, bool reload, uint64_t reload_count) {
    timer->source.start(reload ? timer->tick_us * (ticks - reload_count) : 1e12, timer->handler);
}
#else
hw_timer_t *timerBegin(uint8_t, uint16_t divider, bool) {
    return claim_timer(divider);
}

void timerAttachInterrupt(hw_timer_t *timer, void (*handler)(), bool edge) {
    require(!edge, "edge interrupts are not supported");
    timer->handler = handler;
}

void timerAlarmWrite(hw_timer_t *timer, uint64_t ticks, bool reload) {
    timer->period_us = reload ? timer->tick_us * ticks : 1e12;
}

void timerAlarmEnable(hw_timer_t *timer) {
    timer->source.start(timer->period_us, timer->handler);
}
#endif

/* ---- LEDC ---- */

ledc_dev_t LEDC;
static ledc_timer_config_t pwm_timers[4];
static ledc_channel_config_t channels[LEDC_CHANNEL_MAX];

esp_err_t ledc_timer_config(const ledc_timer_config_t *config) {
    const double divider = 80e6 / config->freq_hz / (1 << config->duty_resolution);
    require(config->duty_resolution <= 14 && divider >= 1 && divider < 1024,
            "no LEDC divider fits");
    pwm_timers[config->timer_num] = *config;
    return ESP_OK;
}

esp_err_t ledc_channel_config(const ledc_channel_config_t *config) {
    require(config->channel < LEDC_CHANNEL_MAX, "no such LEDC channel");
    channels[config->channel] = *config;
    return ledc_update_duty(config->speed_mode, config->channel);
}

esp_err_t ledc_set_duty(ledc_mode_t, ledc_channel_t channel, uint32_t duty) {
    channels[channel].duty = duty;
    return ESP_OK;
}

esp_err_t ledc_update_duty(ledc_mode_t mode, ledc_channel_t number) {
    const ledc_channel_config_t &channel = channels[number];
    const ledc_timer_config_t &timer = pwm_timers[channel.timer_sel];
    DutyStart &pending = LEDC.channel_group[mode].channel[number].conf1.duty_start;
    require(timer.freq_hz, "the LEDC timer does not run");
#if CONFIG_IDF_TARGET_ESP32 && ESP_ARDUINO_VERSION_MAJOR >= 3
    require(!pending, "ledc_update_duty waits for the next period with interrupts off");
#endif
    const double period_us = 1e6 / timer.freq_hz;
    const double duty = (double)channel.duty / (1 << timer.duty_resolution);
    pending.until_us = period_us * (1 + (uint64_t)(mock::now_us() / period_us));
    if (timer.freq_hz != 50) {
        mock::event("pwm", channel.gpio_num, duty);
    } else if (duty) {
        mock::event("servo", channel.gpio_num, duty * period_us);
    }
    return ESP_OK;
}

/* ---- NVS, as documented: a power cut loses the value that is being written, and no other. ---- */

struct Entry {
    char key[16];
    int32_t length;
    uint8_t value[8192];
};

static Entry *find_entry(const char *key) {
    Entry *entry = (Entry *)mock::storage();
    require(strlen(key) < sizeof entry->key, "the NVS key is too long");
    while (entry->key[0] != '\xFF' && strcmp(entry->key, key) != 0) {
        entry++;
    }
    return entry;
}

esp_err_t nvs_open(const char *, nvs_open_mode_t mode, nvs_handle_t *handle) {
    *handle = mode;
    return mode == NVS_READONLY && *mock::storage() == 0xFF ? ESP_ERR_NVS_NOT_FOUND : ESP_OK;
}

esp_err_t nvs_get_blob(nvs_handle_t, const char *key, void *value, size_t *length) {
    const Entry *entry = find_entry(key);
    if (entry->length < 0) {
        return ESP_ERR_NVS_NOT_FOUND;
    }
    if (value && *length < (size_t)entry->length) {
        return ESP_ERR_NVS_INVALID_LENGTH;
    }
    *length = entry->length;
    if (value) {
        memcpy(value, entry->value, *length);
    }
    return ESP_OK;
}

esp_err_t nvs_set_blob(nvs_handle_t handle, const char *key, const void *value, size_t length) {
    Entry *entry = find_entry(key);
    if (handle != NVS_READWRITE) {
        return ESP_ERR_NVS_READ_ONLY;
    }
    require(length <= sizeof entry->value, "the NVS partition is full");
    strcpy(entry->key, key);
    entry->length = -1;
    mock::mask_interrupts(true);
    mock::spend(400e3);
    mock::mask_interrupts(false);
    memcpy(entry->value, value, length);
    entry->length = (int32_t)length;
    return ESP_OK;
}

esp_err_t nvs_commit(nvs_handle_t) {
    return ESP_OK;
}

void nvs_close(nvs_handle_t) {
}
