/* Espressif's core, and the part of FreeRTOS that its Arduino.h brings along. */
#pragma once
#include "portable.h"

#define ARDUINO_ARCH_ESP32
#define IRAM_ATTR
#if !CONFIG_IDF_TARGET_ESP32
#define ARDUINO_USB_CDC_ON_BOOT 1
#endif

/* A USB port whose buffer filled without a host stays full until the connection is tested. */
extern class EspSerial : public MockSerial {
    bool stalled = false;

  public:
    int availableForWrite() {
        const int room = MockSerial::availableForWrite();
        stalled = stalled || (!room && !mock::host_connected());
        return stalled ? 0 : room;
    }
    explicit operator bool() {
        stalled = stalled && !mock::host_connected();
        return mock::host_connected();
    }
} Serial;

typedef int esp_err_t;
enum { ESP_OK, ESP_ERR_NVS_NOT_FOUND, ESP_ERR_NVS_INVALID_LENGTH, ESP_ERR_NVS_READ_ONLY };

uint32_t getCpuFrequencyMhz();
uint32_t getApbFrequency();
extern struct EspClass {
    uint32_t getCycleCount();
} ESP;

enum adc_attenuation_t { ADC_0db, ADC_2_5db, ADC_6db, ADC_11db };
uint16_t analogRead(uint8_t pin);
void analogReadResolution(uint8_t bits);
void analogSetAttenuation(adc_attenuation_t attenuation);

struct hw_timer_t;
#if ESP_ARDUINO_VERSION_MAJOR >= 3
hw_timer_t *timerBegin(uint32_t frequency);
void timerAttachInterrupt(hw_timer_t *timer, void (*handler)());
void timerAlarm(hw_timer_t *timer, uint64_t ticks, bool reload, uint64_t reload_count);
#else
hw_timer_t *timerBegin(uint8_t number, uint16_t divider, bool up);
void timerAttachInterrupt(hw_timer_t *timer, void (*handler)(), bool edge);
void timerAlarmWrite(hw_timer_t *timer, uint64_t ticks, bool reload);
void timerAlarmEnable(hw_timer_t *timer);
#endif

typedef int BaseType_t;
typedef mock::Task *TaskHandle_t;
#define pdFALSE 0
#define pdTRUE 1
#define portMAX_DELAY 0xFFFFFFFFu
#define configMAX_PRIORITIES 25
BaseType_t xPortGetCoreID();
BaseType_t xTaskCreatePinnedToCore(void (*body)(void *), const char *name, uint32_t stack_bytes,
                                   void *argument, unsigned priority, TaskHandle_t *task,
                                   BaseType_t core);
uint32_t ulTaskNotifyTake(BaseType_t clear, uint32_t ticks);
void vTaskNotifyGiveFromISR(TaskHandle_t task, BaseType_t *woken);
void portYIELD_FROM_ISR();
