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

typedef uint32_t __attribute__((may_alias, aligned(2))) emg_unaligned_t;

/* x[0] and x[1], at any address. */
EMG_INLINE emg_pair_t emg_pair(const int16_t *x) {
    return *(const emg_unaligned_t *)x;
}

EMG_INLINE void emg_put_pair(int16_t *x, emg_pair_t pair) {
    *(emg_unaligned_t *)x = pair;
}

/* x[0] and x[1], at a multiple of four bytes. */
EMG_INLINE emg_pair_t emg_aligned_pair(const int16_t *x) {
    return *(const emg_word_t *)(const void *)x;
}

/* Two pairs at a multiple of four bytes, in one instruction that also moves *x past them. */
EMG_INLINE void emg_load_pairs(const int16_t **x, emg_pair_t *first, emg_pair_t *second) {
    __asm__ volatile("ldrd %0, %1, [%2], #8"
                     : "=&r"(*first), "=&r"(*second), "+r"(*x)
                     :
                     : "memory");
}

EMG_INLINE void emg_store_pairs(int16_t **x, emg_pair_t first, emg_pair_t second) {
    __asm__ volatile("strd %1, %2, [%0], #8" : "+r"(*x) : "r"(first), "r"(second) : "memory");
}

/* One pair, after which *x points. */
EMG_INLINE emg_pair_t emg_load_pair(const int16_t **x) {
    emg_pair_t pair;
    __asm__ volatile("ldr %0, [%1], #4" : "=&r"(pair), "+r"(*x) : : "memory");
    return pair;
}

/* The pair of two values of 16 bits. */
EMG_INLINE emg_pair_t emg_pair_of(int32_t first, int32_t second) {
    emg_pair_t pair;
    __asm__("pkhbt %0, %1, %2, lsl #16" : "=r"(pair) : "r"(first), "r"(second));
    return pair;
}

/* (a1, b1) */
EMG_INLINE emg_pair_t emg_pair_of_tops(emg_pair_t a, emg_pair_t b) {
    __asm__("pkhtb %0, %1, %2, asr #16" : "=r"(b) : "r"(b), "r"(a));
    return b;
}

/* sum + a0 b0 + a1 b1 */
EMG_INLINE int32_t emg_pair_mac(int32_t sum, emg_pair_t a, emg_pair_t b) {
    __asm__("smlad %0, %1, %2, %3" : "=r"(sum) : "r"(a), "r"(b), "r"(sum));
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

/* A 64-bit sum that may lie in any two registers, for loops that need nearly all of them. */
typedef struct {
    uint32_t low, high;
} emg_wide_t;

EMG_INLINE int64_t emg_wide_value(emg_wide_t sum) {
    return (int64_t)((uint64_t)sum.high << 32 | sum.low);
}

/* Adds a0 b0 + a1 b1. Being volatile, these stay in the order that needs the fewest registers. */
EMG_INLINE void emg_wide_mac(emg_wide_t *sum, emg_pair_t a, emg_pair_t b) {
    __asm__ volatile("smlald %0, %1, %2, %3" : "+r"(sum->low), "+r"(sum->high) : "r"(a), "r"(b));
}

/* sum + a0 + a1 */
EMG_INLINE int32_t emg_pair_add(int32_t sum, emg_pair_t a) {
    __asm__ volatile("smlad %0, %1, %2, %0" : "+r"(sum) : "r"(a), "r"(0x00010001u));
    return sum;
}

/* max(a, 0) for each half. */
EMG_INLINE emg_pair_t emg_pair_positive(emg_pair_t a) {
    __asm__("usat16 %0, #15, %1" : "=r"(a) : "r"(a));
    return a;
}

/* max(a, b) for each half. */
EMG_INLINE emg_pair_t emg_pair_max(emg_pair_t a, emg_pair_t b) {
    emg_pair_t larger;
    __asm__("ssub16 %0, %1, %2\n\tsel %0, %1, %2" : "=&r"(larger) : "r"(a), "r"(b) : "cc");
    return larger;
}

/* For each half, a where size >= limit as unsigned values, and 0 elsewhere. */
EMG_INLINE emg_pair_t emg_pair_if_at_least(emg_pair_t a, emg_pair_t size, emg_pair_t limit) {
    __asm__("usub16 %0, %0, %1\n\tsel %0, %2, %3"
            : "+&r"(size)
            : "r"(limit), "r"(a), "r"(0)
            : "cc");
    return size;
}

/* a + b for each half, modulo 2^16. */
EMG_INLINE emg_pair_t emg_pair_wrapped_sum(emg_pair_t a, emg_pair_t b) {
    __asm__("uadd16 %0, %1, %2" : "=r"(a) : "r"(a), "r"(b) : "cc");
    return a;
}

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

/* Adds 1 to `count` if `offset` plus the product of two halves is negative. */
#define EMG_COUNT_NEGATIVE(halves, count, offset, a, b)                                            \
    __extension__({                                                                                \
        uint32_t total_;                                                                           \
        __asm__ volatile("smla" halves " %1, %2, %3, %4\n\tadd %0, %0, %1, lsr #31"                \
                         : "+r"(count), "=r"(total_)                                               \
                         : "r"(a), "r"(b), "r"(offset));                                           \
    })

/* sum + |a0| + |a1| */
EMG_INLINE int32_t emg_pair_add_abs(int32_t sum, emg_pair_t a) {
    return emg_pair_mac(sum, a, emg_pair_order(a, 0));
}

/* Adds |a0 - b0| + |a1 - b1| to sums[0] - sums[1]. */
EMG_INLINE void emg_pair_add_abs_diff(int32_t *sums, emg_pair_t a, emg_pair_t b) {
    emg_pair_t signs;
    __asm__ volatile("ssub16 %2, %3, %4\n\tsel %2, %5, %6\n\t"
                     "smlad %0, %3, %2, %0\n\tsmlad %1, %4, %2, %1"
                     : "+&r"(sums[0]), "+&r"(sums[1]), "=&r"(signs)
                     : "r"(a), "r"(b), "r"(0x00010001u), "r"(0xFFFFFFFFu)
                     : "cc");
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
#elif EMG_THUMB1
/* Two 32-bit sums stand for one of 64 bits: that of the products modulo 2^32, and that of their
 * top halves. That holds for up to 65536 products. */
EMG_INLINE int64_t emg_split_sum(uint32_t wrapped, int32_t tops) {
    return (int64_t)tops * 65536 + (wrapped - ((uint32_t)tops << 16));
}

EMG_KERNEL int64_t emg_dot(const int16_t *x, const int16_t *y, int32_t count) {
    uint32_t wrapped = 0;
    int32_t tops = 0;
    for (int32_t n = count - 1; n >= 0; n--) {
        int32_t product = x[n] * y[n];
        wrapped += (uint32_t)product, tops += product >> 16;
    }
    return emg_split_sum(wrapped, tops);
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
