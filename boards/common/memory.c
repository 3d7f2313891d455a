/* The functions that a compiler may call of its own accord, so that no C library is needed.
 * They go word by word where they can, since their work counts towards a decision's. */
#include <stddef.h>
#include <stdint.h>

typedef uint32_t __attribute__((may_alias)) word_t;

void *memcpy(void *to, const void *from, size_t bytes);
void *memmove(void *to, const void *from, size_t bytes);
void *memset(void *to, int value, size_t bytes);

/* Copies upwards, which memmove relies on. */
void *memcpy(void *to, const void *from, size_t bytes) {
    uint8_t *target = to;
    const uint8_t *source = from;
    if (((uintptr_t)target | (uintptr_t)source) % 4u == 0) {
        for (; bytes >= 4u; bytes -= 4u, target += 4, source += 4) {
            *(word_t *)target = *(const word_t *)source;
        }
    }
    while (bytes--) {
        *target++ = *source++;
    }
    return to;
}

void *memmove(void *to, const void *from, size_t bytes) {
    if ((uintptr_t)to <= (uintptr_t)from) {
        return memcpy(to, from, bytes);
    }
    while (bytes--) {
        ((uint8_t *)to)[bytes] = ((const uint8_t *)from)[bytes];
    }
    return to;
}

void *memset(void *to, int value, size_t bytes) {
    uint8_t *target = to;
    if ((uintptr_t)target % 4u == 0) {
        for (; bytes >= 4u; bytes -= 4u, target += 4) {
            *(word_t *)target = (uint8_t)value * 0x01010101u;
        }
    }
    while (bytes--) {
        *target++ = (uint8_t)value;
    }
    return to;
}
