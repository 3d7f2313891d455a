/* memcpy, memmove and memset, which a compiler may call implicitly, so that no C library is needed.
 * They work word by word where they can, since they add to the instructions per decision. */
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

#if defined(__clang__) && defined(__arm__)
/* Clang calls them by the names of the Arm run-time ABI, some of which promise an alignment. */
#define ALIGNED_TOO(name, parameters)                                                              \
    void name##4 parameters __attribute__((alias(#name)));                                         \
    void name##8 parameters __attribute__((alias(#name)))

void __aeabi_memcpy(void *to, const void *from, size_t bytes) {
    memcpy(to, from, bytes);
}

void __aeabi_memmove(void *to, const void *from, size_t bytes) {
    memmove(to, from, bytes);
}

void __aeabi_memset(void *to, size_t bytes, int value) {
    memset(to, value, bytes);
}

void __aeabi_memclr(void *to, size_t bytes) {
    memset(to, 0, bytes);
}

ALIGNED_TOO(__aeabi_memcpy, (void *, const void *, size_t));
ALIGNED_TOO(__aeabi_memmove, (void *, const void *, size_t));
ALIGNED_TOO(__aeabi_memset, (void *, size_t, int));
ALIGNED_TOO(__aeabi_memclr, (void *, size_t));
#endif
