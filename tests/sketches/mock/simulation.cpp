/* Time, interrupts, tasks, the signal and main(); see simulation.h. */
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include <fcntl.h>
#include <sys/mman.h>
#include <ucontext.h>
#include <unistd.h>

#include "portable.h"

namespace mock {

struct Task {
    ucontext_t context;
    void (*body)(void *);
    void *argument;
    uint32_t notifications;
    bool waiting;
    char stack[1 << 16];
};

static const double LOOP_US = 10;
static double time_us, end_us, watchdog_us, reloaded_us, signal_start_us = -1;
static bool interrupted, masked;
static std::vector<Timer *> timers;
static std::vector<Task *> tasks;
static Task *current;
static ucontext_t preempted;
static std::vector<int32_t> signal;

double setting(const char *name, double otherwise) {
    return getenv(name) ? atof(getenv(name)) : otherwise;
}

double now_us() {
    return time_us;
}

uint32_t cycles() {
    return (uint32_t)(uint64_t)(time_us * (core.clock_hz / 1e6));
}

void fail(const char *reason) {
    fprintf(stderr, "failed at %.0f us: %s\n", time_us, reason);
    exit(1);
}

void event(const char *kind, uint32_t index, double value) {
    fprintf(stderr, "%.1f %s %u %g\n", time_us, kind, index, value);
}

void Timer::start(double period, void (*function)(void *), void *value) {
    stop();
    period_us = period;
    due_us = time_us + period;
    handler = function;
    argument = value;
    timers.push_back(this);
}

void Timer::start(double period, void (*function)()) {
    start(period, [](void *plain) { ((void (*)())plain)(); }, (void *)function);
}

void Timer::stop() {
    timers.erase(std::remove(timers.begin(), timers.end(), this), timers.end());
}

bool in_interrupt() {
    return interrupted;
}

bool in_task() {
    return current && !interrupted;
}

static void run_tasks() {
    for (size_t i = 0; i < tasks.size() && !current && !interrupted && !masked; i++) {
        if (!tasks[i]->waiting || tasks[i]->notifications) {
            current = tasks[i];
            swapcontext(&preempted, &current->context);
            current = nullptr;
        }
    }
}

Task *spawn(void (*body)(void *), void *argument) {
    Task *task = new Task();
    task->body = body;
    task->argument = argument;
    getcontext(&task->context);
    task->context.uc_stack.ss_sp = task->stack;
    task->context.uc_stack.ss_size = sizeof task->stack;
    void (*entry)() = [] {
        current->body(current->argument);
        fail("a task returned");
    };
    makecontext(&task->context, entry, 0);
    tasks.push_back(task);
    run_tasks();
    return task;
}

void notify(Task *task) {
    task->notifications++;
    run_tasks();
}

uint32_t wait() {
    Task *task = current;
    if (!in_task()) {
        fail("only a task may wait");
    }
    task->waiting = true;
    if (!task->notifications) {
        swapcontext(&task->context, &preempted);
    }
    const uint32_t count = task->notifications;
    task->waiting = false;
    task->notifications = 0;
    return count;
}

static Timer *next_timer() {
    Timer *next = nullptr;
    for (Timer *timer : timers) {
        next = !next || timer->due_us < next->due_us ? timer : next;
    }
    return interrupted || masked ? nullptr : next;
}

void spend(double left) {
    for (Timer *timer; (timer = next_timer()) && timer->due_us <= time_us + left;) {
        left -= std::max(0.0, timer->due_us - time_us);
        time_us = std::max(time_us, timer->due_us);
        timer->due_us +=
            timer->period_us * (1 + floor((time_us - timer->due_us) / timer->period_us));
        interrupted = true;
        timer->handler(timer->argument);
        interrupted = false;
        run_tasks();
    }
    time_us += left;
    if (watchdog_us && time_us - reloaded_us > watchdog_us) {
        fail("the watchdog reset the chip");
    }
    if (time_us > end_us) {
        exit(0);
    }
}

void mask_interrupts(bool mask) {
    masked = mask;
    spend(0);
}

int32_t convert(uint32_t pin, double microseconds, int lost_bits) {
    static const size_t channels = (size_t)setting("MOCK_CHANNELS", 1);
    static const double rate = setting("MOCK_RATE", 1000), extra_us = setting("MOCK_READ_US", 0);
    static std::vector<uint32_t> pins;
    const size_t channel = std::find(pins.begin(), pins.end(), pin) - pins.begin();
    if (channel == pins.size()) {
        pins.push_back(pin);
    }
    if (channel >= channels) {
        fail("more pins are read than the signal has channels");
    }
    signal_start_us = signal_start_us < 0 ? time_us : signal_start_us;
    /* A frame may be read an eighth of a period early. */
    const size_t frame = (size_t)((time_us - signal_start_us) * rate / 1e6 + 0.125);
    spend(microseconds + extra_us);
    return signal.empty() ? 0 : signal[(frame * channels + channel) % signal.size()] >> lost_bits;
}

void start_watchdog(double milliseconds) {
    watchdog_us = 1000 * milliseconds;
    reload_watchdog();
}

void reload_watchdog() {
    reloaded_us = time_us;
}

uint8_t *storage() {
    static const size_t size = 1 << 20;
    static uint8_t *memory;
    if (!memory) {
        const char *path = getenv("MOCK_STORAGE");
        const int file = path ? open(path, O_RDWR | O_CREAT, 0600) : fileno(tmpfile());
        const bool fresh = lseek(file, 0, SEEK_END) == 0;
        if (ftruncate(file, size) != 0) {
            fail("cannot open MOCK_STORAGE");
        }
        memory = (uint8_t *)mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
        memset(memory, 0xFF, fresh ? size : 0);
    }
    return memory;
}

} // namespace mock

/* The linker's --wrap puts these between the firmware's files. With --gc-sections, an image
 * needs only those that it calls. */
extern "C" {
void emg_board_stop(void) __attribute__((weak));
void emg_board_load(uint32_t, void *, uint32_t) __attribute__((weak));
bool emg_board_store(uint32_t, const void *, uint32_t) __attribute__((weak));
void __real_emg_board_start(volatile uint16_t *ring);
bool __real_gesture_feed(void *, const int16_t *, uint32_t, void *);

void __wrap_emg_board_start(volatile uint16_t *ring) {
    mock::signal_start_us = -1;
    __real_emg_board_start(ring);
}

bool __wrap_gesture_feed(void *state, const int16_t *frames, uint32_t count, void *result) {
    static const double decision_us = mock::setting("MOCK_DECISION_US", 200);
    const bool decided = __real_gesture_feed(state, frames, count, result);
    mock::spend(decided ? decision_us : 0);
    return decided;
}
}

/* Fill both slots and replace the first, as successive recalibrations do. */
static void check_storage(uint32_t bytes) {
    std::vector<uint32_t> written[2], read(bytes / 4);
    emg_board_stop();
    for (uint32_t round = 0; round < 3; round++) {
        written[round % 2].resize(bytes / 4);
        std::generate(written[round % 2].begin(), written[round % 2].end(), rand);
        if (!emg_board_store(round % 2, written[round % 2].data(), bytes)) {
            mock::fail("a slot cannot be stored");
        }
    }
    for (uint32_t slot = 0; slot < 2; slot++) {
        emg_board_load(slot, read.data(), bytes);
        mock::event("slot", slot, read == written[slot]);
    }
    exit(0);
}

int main() {
    mock::end_us = 1e6 * mock::setting("MOCK_SECONDS", 3600);
    if (FILE *file = getenv("MOCK_SIGNAL") ? fopen(getenv("MOCK_SIGNAL"), "rb") : nullptr) {
        for (int32_t value; fread(&value, sizeof value, 1, file) == 1;) {
            mock::signal.push_back(value);
        }
        fclose(file);
    }
    setup();
    if (getenv("MOCK_SLOT_BYTES")) {
        check_storage((uint32_t)mock::setting("MOCK_SLOT_BYTES", 0));
    }
    for (;;) {
        loop();
        mock::spend(mock::LOOP_US);
    }
}
