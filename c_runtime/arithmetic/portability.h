/* Compiler attributes, and the choice of instruction set for each Cortex-M core.
 *
 * The kernels are pasted into a model's source as static functions. The compiler then sees each
 * one with its constant sizes, drops what is not used, and two models never share a symbol.
 */
#ifndef EMG_PORTABILITY_H
#define EMG_PORTABILITY_H

#include <stddef.h>
#include <stdint.h>

/* Changes whenever a kernel's arguments or tables do. Generated code checks it. */
#define EMG_RUNTIME_VERSION 1

/* EMG_INLINE: a primitive. EMG_SHARED: a helper that the compiler may inline.
 * EMG_KERNEL: a stage. It stays a function, so that stages share stack and not registers. */
#if defined(__GNUC__)
#define EMG_INLINE static inline __attribute__((always_inline, unused))
#define EMG_SHARED static __attribute__((unused))
#define EMG_KERNEL static __attribute__((noinline, unused))
#define EMG_ALIGNED __attribute__((aligned(4)))
/* Reads or writes two 16-bit values at a multiple of four bytes. */
typedef uint32_t __attribute__((may_alias)) emg_word_t;
#else
#define EMG_INLINE static inline
#define EMG_SHARED static
#define EMG_KERNEL static
#define EMG_ALIGNED
#endif

/* C leaves these to the compiler; every one that targets Cortex-M does it this way. */
typedef char emg_needs_arithmetic_shift[(-3 >> 1) == -2 ? 1 : -1];
typedef char emg_needs_32_bit_int[sizeof(int) >= 4 ? 1 : -1];

/* Asks the compiler to unroll a short loop. */
#if defined(__clang__)
#define EMG_UNROLLED _Pragma("unroll 16")
#elif defined(__GNUC__) && __GNUC__ >= 8
#define EMG_UNROLLED _Pragma("GCC unroll 16")
#else
#define EMG_UNROLLED
#endif

/* A statement several times over, for the hottest loops: every compiler unrolls this. */
#define EMG_REPEAT_2(...)                                                                          \
    __VA_ARGS__;                                                                                   \
    __VA_ARGS__
#define EMG_REPEAT_4(...) EMG_REPEAT_2(EMG_REPEAT_2(__VA_ARGS__))
#define EMG_REPEAT_6(...)                                                                          \
    EMG_REPEAT_4(__VA_ARGS__);                                                                     \
    EMG_REPEAT_2(__VA_ARGS__)

/* The instructions to use are chosen here. All give the same bits; EMG_PORTABLE forces plain C. */
#if !defined(EMG_PORTABLE) && defined(__GNUC__) && defined(__thumb__) && !defined(__ARM_BIG_ENDIAN)
#define EMG_TUNED 1
#else
#define EMG_TUNED 0
#endif

/* From the M3 up: saturation and long multiplication. */
#if EMG_TUNED && defined(__ARM_FEATURE_SAT)
#define EMG_THUMB2 1
#else
#define EMG_THUMB2 0
#endif

/* M0, M0+ and M23: eight low registers, and products of 32 bits only. */
#define EMG_THUMB1 (EMG_TUNED && !EMG_THUMB2)

/* M4, M7 and most M33: two 16-bit products at once. */
#if EMG_THUMB2 && defined(__ARM_FEATURE_DSP) && defined(__ARM_FEATURE_UNALIGNED)
#define EMG_DSP 1
#else
#define EMG_DSP 0
#endif

/* M55 and M85: eight at once. */
#if EMG_DSP && defined(__ARM_FEATURE_MVE)
#define EMG_HELIUM 1
#include <arm_mve.h>
#else
#define EMG_HELIUM 0
#endif

#endif
