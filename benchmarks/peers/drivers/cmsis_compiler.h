/* What CMSIS-DSP expects of CMSIS-Core, which its source package lacks. With the DSP extension,
 * each intrinsic is its instruction; without, CMSIS-DSP brings plain C for most. */
#ifndef CMSIS_COMPILER_H
#define CMSIS_COMPILER_H

#include <arm_acle.h>
#include <stdint.h>

#define __ASM __asm__
#define __STATIC_FORCEINLINE static inline __attribute__((always_inline))
#define __STATIC_INLINE static inline
#define __ALIGNED(bytes) __attribute__((aligned(bytes)))

__STATIC_FORCEINLINE uint8_t __CLZ(uint32_t x) {
    return x == 0 ? 32 : (uint8_t)__builtin_clz(x);
}

#if defined(__ARM_FEATURE_SAT)
#define __SSAT(x, bits) __ssat((int32_t)(x), bits)
#else
__STATIC_FORCEINLINE int32_t __SSAT(int32_t x, uint32_t bits) {
    int32_t most = (1 << (bits - 1)) - 1;
    return x > most ? most : x < ~most ? ~most : x;
}
#endif

#if defined(__ARM_FEATURE_DSP)
#define __SMLAD __smlad
#define __SMLALD __smlald
#define __PKHBT(low, high, shift) (((low) & 0xFFFF) | ((uint32_t)(high) << (shift) & 0xFFFF0000))
#define __PKHTB(high, low, shift) (((high) & 0xFFFF0000) | ((low) >> (shift) & 0xFFFF))
#endif

#endif
