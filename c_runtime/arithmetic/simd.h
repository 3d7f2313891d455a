/* SIMD on pairs of int16 values: one instruction with the Arm DSP extension, plain C without. */
#ifndef EMG_SIMD_H
#define EMG_SIMD_H

#include "arithmetic/primitives.h"

/* sum + a b, for a and b of 16 bits. */
EMG_INLINE int64_t emg_mac64(int64_t sum, int32_t a, int32_t b) {
    return EMG_THUMB1 ? sum + a * b : sum + (int64_t)a * b;
}

#if EMG_DSP
typedef uint32_t emg_pair_t;

/* x[0] and x[1], at any address. */
EMG_INLINE emg_pair_t emg_pair(const int16_t *x) {
    typedef uint32_t __attribute__((may_alias, aligned(2))) unaligned_t;
    return *(const unaligned_t *)x;
}

/* x[0] and x[1], at a multiple of four bytes. */
EMG_INLINE emg_pair_t emg_aligned_pair(const int16_t *x) {
    return *(const emg_word_t *)(const void *)x;
}

/* sum + a0 b0 + a1 b1 */
EMG_INLINE int32_t emg_pair_mac(int32_t sum, emg_pair_t a, emg_pair_t b) {
    __asm__("smlad %0, %1, %2, %0" : "+r"(sum) : "r"(a), "r"(b));
    return sum;
}

/* The built-in function gives slightly better code, but GCC has it only from version 10. */
#if defined(__clang__) || __GNUC__ >= 10
EMG_INLINE int64_t emg_pair_mac64(int64_t sum, emg_pair_t a, emg_pair_t b) {
    return (int64_t)__builtin_arm_smlald((int32_t)a, (int32_t)b, sum);
}
#else
EMG_INLINE int64_t emg_pair_mac64(int64_t sum, emg_pair_t a, emg_pair_t b) {
    __asm__("smlald %Q0, %R0, %1, %2" : "+r"(sum) : "r"(a), "r"(b));
    return sum;
}
#endif

/* For each half, 1 where a >= b and -1 elsewhere. */
EMG_INLINE emg_pair_t emg_pair_order(emg_pair_t a, emg_pair_t b) {
    emg_pair_t signs;
    __asm__("ssub16 %0, %1, %2\n\tsel %0, %3, %4"
            : "=&r"(signs)
            : "r"(a), "r"(b), "r"(0x00010001u), "r"(0xFFFFFFFFu)
            : "cc");
    return signs;
}

/* a - b for each half, saturated. */
EMG_INLINE emg_pair_t emg_pair_difference(emg_pair_t a, emg_pair_t b) {
    __asm__("qsub16 %0, %1, %2" : "=r"(a) : "r"(a), "r"(b));
    return a;
}

/* The bits of sum plus the product of two halves: "bt" takes a's bottom half and b's top half. */
#define EMG_HALF_MAC(halves, sum, a, b)                                                            \
    __extension__({                                                                                \
        uint32_t total_;                                                                           \
        __asm__("smla" halves " %0, %1, %2, %3" : "=r"(total_) : "r"(a), "r"(b), "r"(sum));        \
        total_;                                                                                    \
    })

/* sum + |a0| + |a1| */
EMG_INLINE int32_t emg_pair_add_abs(int32_t sum, emg_pair_t a) {
    return emg_pair_mac(sum, a, emg_pair_order(a, 0));
}

/* Adds |a0 - b0| + |a1 - b1| to sums[0] - sums[1]. */
EMG_INLINE void emg_pair_add_abs_diff(int32_t *sums, emg_pair_t a, emg_pair_t b) {
    emg_pair_t signs = emg_pair_order(a, b);
    sums[0] = emg_pair_mac(sums[0], a, signs);
    sums[1] = emg_pair_mac(sums[1], b, signs);
}
#else
typedef struct {
    int32_t first, second;
} emg_pair_t;

EMG_INLINE emg_pair_t emg_pair(const int16_t *x) {
    emg_pair_t pair = {x[0], x[1]};
    return pair;
}

#if EMG_THUMB1
/* One load and two shifts, where two signed loads would each need an index register. */
EMG_INLINE emg_pair_t emg_aligned_pair(const int16_t *x) {
    int32_t word = (int32_t)*(const emg_word_t *)(const void *)x;
    emg_pair_t pair = {(int16_t)word, word >> 16};
    return pair;
}
#else
EMG_INLINE emg_pair_t emg_aligned_pair(const int16_t *x) {
    return emg_pair(x);
}
#endif

EMG_INLINE int32_t emg_pair_mac(int32_t sum, emg_pair_t a, emg_pair_t b) {
    return sum + a.first * b.first + a.second * b.second;
}

EMG_INLINE int64_t emg_pair_mac64(int64_t sum, emg_pair_t a, emg_pair_t b) {
    return emg_mac64(emg_mac64(sum, a.first, b.first), a.second, b.second);
}

/* Without the instruction, the differences must fit 16 bits as they are. */
EMG_INLINE emg_pair_t emg_pair_difference(emg_pair_t a, emg_pair_t b) {
    emg_pair_t difference = {a.first - b.first, a.second - b.second};
    return difference;
}

EMG_INLINE int32_t emg_pair_add_abs(int32_t sum, emg_pair_t a) {
    return sum + emg_abs(a.first) + emg_abs(a.second);
}

EMG_INLINE void emg_pair_add_abs_diff(int32_t *sums, emg_pair_t a, emg_pair_t b) {
    sums[0] += emg_abs(a.first - b.first) + emg_abs(a.second - b.second);
}
#endif

/* The sum of x[n] y[n] over n < count. */
#if EMG_HELIUM
EMG_SHARED int64_t emg_dot(const int16_t *x, const int16_t *y, int32_t count) {
    int64_t sum = 0;
    for (const int16_t *end = x + (count & ~7); x != end; x += 8, y += 8) {
        sum = vmlaldavaq_s16(sum, vldrhq_s16(x), vldrhq_s16(y));
    }
    mve_pred16_t rest = vctp16q((uint32_t)count & 7);
    return vmlaldavaq_s16(sum, vldrhq_z_s16(x, rest), vldrhq_z_s16(y, rest));
}
#else
EMG_SHARED int64_t emg_dot(const int16_t *x, const int16_t *y, int32_t count) {
    int64_t sum = 0;
    for (const int16_t *end = x + (count & ~3); x != end; x += 4, y += 4) {
        sum = emg_pair_mac64(sum, emg_pair(x), emg_pair(y));
        sum = emg_pair_mac64(sum, emg_pair(x + 2), emg_pair(y + 2));
    }
    for (int32_t n = 0; n < (count & 3); n++) {
        sum = emg_mac64(sum, x[n], y[n]);
    }
    return sum;
}
#endif

#endif
