#pragma once
#include <chrono>

#include <Arduino.h>

enum osPriority { osPriorityRealtime = 48 };

namespace rtos {
class Thread {
  public:
    Thread(osPriority, uint32_t) {
    }
    void start(void (*body)()) {
        task = mock::spawn([](void *plain) { ((void (*)())plain)(); }, (void *)body);
    }
    uint32_t flags_set(uint32_t flags) {
        mock::notify(task);
        return flags;
    }

  private:
    mock::Task *task = nullptr;
};

struct Mutex {
    void lock() {
        if (mock::in_interrupt()) {
            mock::fail("an interrupt takes a mutex");
        }
    }
    void unlock() {
    }
};

namespace ThisThread {
inline uint32_t flags_wait_any(uint32_t flags) {
    mock::wait();
    mock::spend(15); /* The ticker's queue and the switch of context. */
    return flags;
}
} // namespace ThisThread
} // namespace rtos

namespace mbed {
class Ticker {
  public:
    void attach(void (*callback)(), std::chrono::microseconds period) {
        timer.start((double)period.count(), callback);
    }
    void detach() {
        timer.stop();
    }

  private:
    mock::Timer timer;
};

struct FlashIAP {
    int init();
    int deinit();
    int read(void *buffer, uint32_t address, uint32_t size);
    int program(const void *buffer, uint32_t address, uint32_t size);
    int erase(uint32_t address, uint32_t size);
};
} // namespace mbed
