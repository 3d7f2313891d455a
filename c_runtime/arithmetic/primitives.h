/* Fixed-point primitives: rounding shifts, saturation, multiplication and division.
 *
 * There is one rounding rule: to nearest, halves up. */
#ifndef EMG_PRIMITIVES_H
#define EMG_PRIMITIVES_H

#include "arithmetic/portability.h"

EMG_INLINE int32_t emg_min(int32_t a, int32_t b) {
    return a < b ? a : b;
}

EMG_INLINE int32_t emg_max(int32_t a, int32_t b) {
    return a > b ? a : b;
}

EMG_INLINE int32_t emg_highest(const int32_t *values, int32_t count) {
    int32_t best = values[0];
    for (int32_t i = 1; i < count; i++) {
        best = emg_max(best, values[i]);
    }
    return best;
}

EMG_INLINE int32_t emg_clamp(int32_t x, int32_t low, int32_t high) {
    return emg_min(emg_max(x, low), high);
}

/* An optimisation barrier that returns x. It stops the compiler from reordering sums until they
 * no longer fit the registers. */
#if EMG_TUNED
EMG_INLINE int32_t emg_scheduling_barrier(int32_t x) {
    __asm__ volatile("" : "+r"(x));
    return x;
}
#else
EMG_INLINE int32_t emg_scheduling_barrier(int32_t x) {
    return x;
}
#endif

/* Stops the compiler from mixing the work before it with the work after it, for the same reason. */
EMG_INLINE void emg_scheduling_fence(void) {
#if EMG_TUNED
    __asm__ volatile("");
#endif
}

/* Needs x > INT32_MIN. */
EMG_INLINE int32_t emg_abs(int32_t x) {
    return x < 0 ? -x : x;
}

/* x / 2^shift, rounded. Needs 0 <= shift < 31 and room for the half that is added. */
EMG_INLINE int32_t emg_round_shift(int32_t x, int32_t shift) {
    return (x + ((1 << shift) >> 1)) >> shift;
}

/* sum + emg_round_shift(x, shift), for a shift above 0 that is known at compile time. */
#if EMG_THUMB1 /* The shift leaves the rounding bit in the carry. */
#define EMG_ADD_ROUNDED(sum, x, shift)                                                             \
    __extension__({                                                                                \
        int32_t total_ = (sum), part_ = (x);                                                       \
        __asm__(".syntax unified\n asrs %1, %1, %2\n adcs %0, %1"                                  \
                : "+l"(total_), "+l"(part_)                                                        \
                : "I"(shift)                                                                       \
                : "cc");                                                                           \
        total_;                                                                                    \
    })
#else
#define EMG_ADD_ROUNDED(sum, x, shift) ((sum) + emg_round_shift(x, shift))
#endif

/* x / 2^shift, rounded. Needs 0 < shift < 64 and x < INT64_MAX. */
EMG_INLINE int64_t emg_round_shift64(int64_t x, int32_t shift) {
    return ((x >> (shift - 1)) + 1) >> 1;
}

/* x / 2^shift, rounded, for a shift of either sign. Needs -31 < shift <= 32 and a quotient
 * below 2^30 in magnitude. */
EMG_INLINE int32_t emg_shift_down64(int64_t x, int32_t shift) {
    int32_t down = emg_max(shift - 1, 0), up = emg_max(1 - shift, 0);
    uint32_t low = (uint32_t)x, high = (uint32_t)(x >> 32);
    int32_t twice = (int32_t)(((low >> down) + high * (2u << (31 - down))) << up);
    return twice - (twice >> 1);
}

/* x, saturated to a signed or an unsigned width that is known at compile time. */
#if EMG_THUMB2
#define EMG_SATURATE_WITH(instruction, x, bits)                                                    \
    __extension__({                                                                                \
        int32_t result_;                                                                           \
        __asm__(instruction " %0, %1, %2" : "=r"(result_) : "I"(bits), "r"((int32_t)(x)));         \
        result_;                                                                                   \
    })
#define EMG_SATURATE(x, bits) EMG_SATURATE_WITH("ssat", x, bits)
#define EMG_SATURATE_UNSIGNED(x, bits) EMG_SATURATE_WITH("usat", x, bits)
#else
EMG_INLINE int32_t emg_saturate_bits(int32_t x, int32_t bits) {
    int32_t high = (1 << (bits - 1)) - 1;
    return x >> (bits - 1) == x >> 31 ? x : (x >> 31) ^ high;
}

EMG_INLINE int32_t emg_saturate_unsigned_bits(int32_t x, int32_t bits) {
    return x >> bits == 0 ? x : (int32_t)((uint32_t)(~x >> 31) >> (32 - bits));
}
#define EMG_SATURATE(x, bits) emg_saturate_bits(x, bits)
#define EMG_SATURATE_UNSIGNED(x, bits) emg_saturate_unsigned_bits(x, bits)
#endif

/* emg_mul_high: a b / 2^32, rounded. emg_mac_high: sum plus that. */
#if EMG_DSP
EMG_INLINE int32_t emg_mul_high(int32_t a, int32_t b) {
    __asm__("smmulr %0, %1, %2" : "=r"(a) : "r"(a), "r"(b));
    return a;
}

EMG_INLINE int32_t emg_mac_high(int32_t sum, int32_t a, int32_t b) {
    __asm__("smmlar %0, %1, %2, %3" : "=r"(sum) : "r"(a), "r"(b), "r"(sum));
    return sum;
}
#else
#if EMG_THUMB1
/* From four products of halves, which is half the work of a full 64-bit product. The last shift
 * leaves the rounding bit in the carry. */
EMG_KERNEL int32_t emg_mul_high(int32_t a, int32_t b) {
    int32_t low, middle, spare;
    __asm__(
        ".syntax unified\n"
        "uxth %[low], %[a]\n asrs %[a], %[a], #16\n mov %[spare], %[low]\n"
        "uxth %[middle], %[b]\n asrs %[b], %[b], #16\n"
        "muls %[low], %[middle], %[low]\n lsrs %[low], %[low], #16\n"
        "muls %[middle], %[a], %[middle]\n adds %[middle], %[middle], %[low]\n"
        "mov %[low], %[spare]\n muls %[low], %[b], %[low]\n muls %[a], %[b], %[a]\n"
        "uxth %[b], %[middle]\n asrs %[middle], %[middle], #16\n adds %[a], %[a], %[middle]\n"
        "adds %[low], %[low], %[b]\n asrs %[low], %[low], #16\n adcs %[a], %[low]"
        : [a] "+l"(a), [b] "+l"(b), [low] "=&l"(low), [middle] "=&l"(middle), [spare] "=&h"(spare)
        :
        : "cc");
    return a;
}
#else
EMG_INLINE int32_t emg_mul_high(int32_t a, int32_t b) {
    int64_t product = (int64_t)a * b;
    return (int32_t)(product >> 32) + (int32_t)((uint32_t)product >> 31);
}
#endif

EMG_INLINE int32_t emg_mac_high(int32_t sum, int32_t a, int32_t b) {
    return sum + emg_mul_high(a, b);
}
#endif

/* The top 32 of the 48 bits of x times the upper half of `word`. */
#if EMG_DSP
EMG_INLINE int32_t emg_mul_top(int32_t x, int32_t word) {
    __asm__("smulwt %0, %1, %2" : "=r"(x) : "r"(x), "r"(word));
    return x;
}
#elif EMG_THUMB1 /* Compilers spread the plain form over the high registers. */
EMG_INLINE int32_t emg_mul_top(int32_t x, int32_t word) {
    int32_t low;
    __asm__(".syntax unified\n uxth %1, %0\n asrs %0, %0, #16\n muls %1, %2, %1\n muls %0, %2, %0\n"
            "asrs %1, %1, #16\n adds %0, %0, %1"
            : "+&l"(x), "=&l"(low)
            : "l"(word >> 16)
            : "cc");
    return x;
}
#else
EMG_INLINE int32_t emg_mul_top(int32_t x, int32_t word) {
    return (x >> 16) * (word >> 16) + ((x & 0xFFFF) * (word >> 16) >> 16);
}
#endif

/* The next two words of an array, after which *at points. */
typedef struct {
    int32_t first, second;
} emg_words_t;

EMG_INLINE emg_words_t emg_next_words(const int32_t **at) {
    emg_words_t words;
#if EMG_THUMB2
    __asm__("ldrd %0, %1, [%2], #8"
            : "=&r"(words.first), "=&r"(words.second), "+r"(*at)
            : "m"(*(const int32_t (*)[2]) * at));
#else
    words.first = (*at)[0], words.second = (*at)[1];
    *at += 2;
#endif
    return words;
}

/* x shifted by the lowest byte of `word`, which must be below 32. Arm ignores the other bytes. */
#if EMG_THUMB2
#define EMG_SHIFT_BY_BYTE(instruction, x, word)                                                    \
    __asm__(instruction " %0, %1, %2" : "=r"(x) : "r"(x), "r"(word))
#elif EMG_THUMB1
#define EMG_SHIFT_BY_BYTE(instruction, x, word)                                                    \
    __asm__(".syntax unified\n" instruction "s %0, %0, %1" : "+l"(x) : "l"(word) : "cc")
#endif

EMG_INLINE int32_t emg_left_by_byte(int32_t x, int32_t word) {
#if EMG_TUNED
    EMG_SHIFT_BY_BYTE("lsl", x, word);
    return x;
#else
    return (int32_t)((uint32_t)x << (word & 255));
#endif
}

EMG_INLINE int32_t emg_right_by_byte(int32_t x, int32_t word) {
#if EMG_TUNED
    EMG_SHIFT_BY_BYTE("asr", x, word);
    return x;
#else
    return x >> (word & 255);
#endif
}

EMG_INLINE int16_t emg_saturate16(int32_t x) {
    return (int16_t)EMG_SATURATE(x, 16);
}

EMG_INLINE int32_t emg_saturate32(int64_t x) {
    int32_t low = (int32_t)x;
    return low == x ? low : x < 0 ? INT32_MIN : INT32_MAX;
}

/* The number of bits up to the highest one. Needs x > 0. */
#if defined(__GNUC__)
EMG_INLINE int32_t emg_bit_length(uint32_t x) {
    return 32 - __builtin_clz(x);
}
#else
EMG_INLINE int32_t emg_bit_length(uint32_t x) {
    int32_t bits = 0;
    for (; x != 0; x >>= 1) {
        bits++;
    }
    return bits;
}
#endif

/* Needs x > 0. */
EMG_INLINE int32_t emg_bit_length64(uint64_t x) {
    uint32_t high = (uint32_t)(x >> 32);
    return high != 0 ? 32 + emg_bit_length(high) : emg_bit_length((uint32_t)x);
}

/* 2^24 part / whole, rounded. Needs part <= whole and 2^22 <= whole <= 2^23. */
#if EMG_THUMB1 && !defined(__ARM_FEATURE_IDIV)
/* Without a divider. Two of Newton's steps give a reciprocal that is low by less than 2^-12, so
 * each digit is at most one short, which the next makes up. The remainder stays exact. */
EMG_INLINE uint32_t emg_divide_q24(uint32_t part, uint32_t whole) {
    uint32_t whole_q15 = (whole >> 8) + 1, inverse_q15 = 95493 - 2 * whole_q15, quotient = 0;
    EMG_UNROLLED
    for (int32_t step = 0; step < 2; step++) {
        inverse_q15 = inverse_q15 * (((1u << 31) - whole_q15 * inverse_q15) >> 15) >> 15;
    }
    EMG_UNROLLED
    for (int32_t step = 0; step < 3; step++) {
        uint32_t digit = (part >> 8) * inverse_q15 >> 22;
        part = (part << 8) - digit * whole;
        quotient = (quotient << 8) + digit;
    }
    return quotient + (2 * part >= whole) + (2 * part >= 3 * whole);
}
#else
/* Three 32-bit divisions give eight bits each. */
EMG_INLINE uint32_t emg_divide_q24(uint32_t part, uint32_t whole) {
    uint32_t high = (part << 8) / whole, rest = (part << 8) - high * whole;
    uint32_t middle = (rest << 8) / whole;
    rest = (rest << 8) - middle * whole;
    return (((high << 8) | middle) << 8) + ((rest << 8) + whole / 2) / whole;
}
#endif

/* part / whole in Q24, within 4 LSB. Needs 0 <= part <= whole and 0 < whole <= 2^30.
 * Both are first rounded to 23 bits. */
EMG_INLINE int32_t emg_ratio_q24(int32_t part, int32_t whole) {
    int32_t up = 31 - emg_bit_length((uint32_t)whole);
    return (int32_t)emg_divide_q24((((uint32_t)part << up) + 128) >> 8,
                                   (((uint32_t)whole << up) + 128) >> 8);
}

#endif
