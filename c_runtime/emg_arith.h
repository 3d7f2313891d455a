/* Scalar primitives. The one rounding rule: to nearest, halves up.
 * Mirror: emgedge/fixed/arith.py. */
#ifndef EMG_ARITH_H
#define EMG_ARITH_H

#include "emg_core.h"

EMG_INLINE int32_t emg_min(int32_t a, int32_t b) {
    return a < b ? a : b;
}

EMG_INLINE int32_t emg_max(int32_t a, int32_t b) {
    return a > b ? a : b;
}

EMG_INLINE int32_t emg_clamp(int32_t x, int32_t low, int32_t high) {
    return emg_min(emg_max(x, low), high);
}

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

#if EMG_DSP
/* x, held to a signed width that is known at compile time. */
#define EMG_SATURATE(x, bits)                                                                      \
    __extension__({                                                                                \
        int32_t held_;                                                                             \
        __asm__("ssat %0, %1, %2" : "=r"(held_) : "I"(bits), "r"(x));                              \
        held_;                                                                                     \
    })

/* a b / 2^32, rounded. */
EMG_INLINE int32_t emg_mul_high(int32_t a, int32_t b) {
    int32_t product;
    __asm__("smmulr %0, %1, %2" : "=r"(product) : "r"(a), "r"(b));
    return product;
}
#else
#define EMG_SATURATE(x, bits) emg_clamp(x, -(1 << ((bits) - 1)), (1 << ((bits) - 1)) - 1)

EMG_INLINE int32_t emg_mul_high(int32_t a, int32_t b) {
    return (int32_t)(((int64_t)a * b + 0x80000000) >> 32);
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
    for (int32_t step = 0; step < 3; step++) {
        uint32_t digit = (rest << 8) / divisor;
        rest = (rest << 8) - digit * divisor;
        quotient = (quotient << 8) + digit;
    }
    return (int32_t)quotient + (2 * rest >= divisor);
}

#endif
