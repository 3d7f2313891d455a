#pragma once
#include <Arduino.h>

/* The real <chrono> takes longer to compile than the whole sketch. */
namespace std::chrono {
struct microseconds {
    explicit microseconds(int64_t us) : value(us) {
    }
    int64_t value;
};
inline microseconds milliseconds(int64_t ms) {
    return microseconds(1000 * ms);
}
} // namespace std::chrono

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
        timer.start((double)period.value, callback);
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
