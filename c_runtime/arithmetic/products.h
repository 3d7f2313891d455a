/* Products of 32-bit values that stay cheap on a core without a long multiplication. */
#ifndef EMG_PRODUCTS_H
#define EMG_PRODUCTS_H

#include "arithmetic/primitives.h"

/* emg_mul_short: x c / 2^16, rounded, where `word` is 2^16 c. emg_mac_short: sum plus that. */
#if EMG_THUMB1 /* The last shift leaves the rounding bit in the carry. */
EMG_INLINE int32_t emg_mul_short(int32_t x, int32_t word) {
    int32_t low;
    __asm__(".syntax unified\n uxth %1, %0\n asrs %0, %0, #16\n muls %1, %2, %1\n muls %0, %2, %0\n"
            "asrs %1, %1, #16\n adcs %0, %1"
            : "+&l"(x), "=&l"(low)
            : "l"(word >> 16)
            : "cc");
    return x;
}

EMG_INLINE int32_t emg_mac_short(int32_t sum, int32_t x, int32_t word) {
    return sum + emg_mul_short(x, word);
}
#else
EMG_INLINE int32_t emg_mul_short(int32_t x, int32_t word) {
    return emg_mul_high(x, word);
}

EMG_INLINE int32_t emg_mac_short(int32_t sum, int32_t x, int32_t word) {
    return emg_mac_high(sum, x, word);
}
#endif

/* emg_mac_short of x and each of the next two words, after which *words points. */
EMG_INLINE void emg_mac_shorts(int32_t *first, int32_t *second, int32_t x, const int32_t **words) {
    emg_words_t pair = emg_next_words(words);
    *first = emg_mac_short(*first, x, pair.first);
    *second = emg_mac_short(*second, x, pair.second);
}

/* sum + x^2 */
EMG_INLINE int64_t emg_add_square(int64_t sum, int32_t x) {
#if EMG_THUMB1
    int32_t high = x >> 16, middle = high * (x & 0xFFFF);
    uint32_t low = (uint32_t)x & 0xFFFFu;
    uint64_t outer = (uint64_t)(uint32_t)(high * high) << 32 | low * low;
    uint64_t inner = (uint64_t)(uint32_t)(middle >> 15) << 32 | (uint32_t)middle << 17;
    return (int64_t)((uint64_t)sum + outer + inner);
#else
    return sum + (int64_t)x * x;
#endif
}

#endif
