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

/* Needs x > INT32_MIN. */
EMG_INLINE int32_t emg_abs(int32_t x) {
    return x < 0 ? -x : x;
}

/* x / 2^shift, rounded. Needs 0 <= shift < 31 and room for the half that is added. */
EMG_INLINE int32_t emg_round_shift(int32_t x, int32_t shift) {
    return (x + ((1 << shift) >> 1)) >> shift;
}

/* x / 2^shift, rounded. Needs 0 < shift < 64 and x < INT64_MAX. */
EMG_INLINE int64_t emg_round_shift64(int64_t x, int32_t shift) {
    return ((x >> (shift - 1)) + 1) >> 1;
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
#define EMG_SATURATE(x, bits) emg_saturate_bits(x, bits)
#define EMG_SATURATE_UNSIGNED(x, bits) emg_clamp(x, 0, (1 << (bits)) - 1)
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
/* From four products of halves, which is half the work of a full 64-bit product. */
EMG_KERNEL int32_t emg_mul_high(int32_t a, int32_t b) {
    uint32_t a_low = (uint16_t)a, b_low = (uint16_t)b;
    int32_t middle = (a >> 16) * (int32_t)b_low + (int32_t)(a_low * b_low >> 16);
    int32_t other = (b >> 16) * (int32_t)a_low + (uint16_t)middle;
    return (a >> 16) * (b >> 16) + (middle >> 16) + (((other >> 15) + 1) >> 1);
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

/* part / whole in Q24, within 4 LSB. Needs 0 <= part <= whole and 0 < whole <= 2^30.
 * Both are brought to 23 bits, so that three 32-bit divisions give eight bits each. */
EMG_SHARED int32_t emg_ratio_q24(int32_t part, int32_t whole) {
    int32_t excess = emg_bit_length((uint32_t)whole) - 23;
    uint32_t rest = (uint32_t)(excess > 0 ? emg_round_shift(part, excess) : part << -excess);
    uint32_t divisor = (uint32_t)(excess > 0 ? emg_round_shift(whole, excess) : whole << -excess);
    uint32_t quotient = 0;
    EMG_UNROLLED
    for (int32_t step = 0; step < 3; step++) {
        uint32_t digit = (rest << 8) / divisor;
        rest = (rest << 8) - digit * divisor;
        quotient = (quotient << 8) + digit;
    }
    return (int32_t)quotient + (2 * rest >= divisor);
}

#endif
