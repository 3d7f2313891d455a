// As much of Arduino as the example sketch uses, around a simulated clock.
// analogRead takes its values from standard input, and notes the time of each frame.
// The test defines READ_TYPE, which is what it returns, and READ_MICROS, which is how long it
// takes.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define constrain(x, low, high) ((x) < (low) ? (low) : ((x) > (high) ? (high) : (x)))

enum { A0 = 14, A1, A2, A3 };

static uint32_t now = UINT32_MAX - 500000; // micros() wraps after half a second.

inline unsigned long micros() {
    return now += 7;
}

inline void delay(unsigned long milliseconds) {
    now += (uint32_t)(1000 * milliseconds);
}

inline void analogReadResolution(int bits) {
    printf("bits %d\n", bits);
}

// A negative value stalls the sketch for that many microseconds.
inline READ_TYPE analogRead(int pin) {
    int value = -1;
    if (pin == A0) {
        fprintf(stderr, "%lu\n", (unsigned long)now);
    }
    while (value < 0) {
        if (scanf("%d", &value) != 1) {
            exit(0);
        }
        now += (uint32_t)(value < 0 ? -value : READ_MICROS);
    }
    return (READ_TYPE)value;
}

struct Port {
    void begin(unsigned long) {
    }
    void print(const char *text) {
        printf("%s", text);
    }
    void print(int number) {
        printf("%d", number);
    }
    void println(const char *text) {
        puts(text);
    }
};

// With TinyUSB, the port is only linked if the sketch includes that library's header.
extern Port Serial;
#ifndef USE_TINYUSB
Port Serial;
#endif

void setup();
void loop();

int main() {
    setup();
    for (;;) {
        loop();
    }
}
