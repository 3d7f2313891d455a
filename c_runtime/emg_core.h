/* What every kernel relies on.
 *
 * The kernels are pasted into a model's source as static functions. The compiler then sees each
 * one with its constant sizes, drops what is not used, and two models never share a symbol.
 */
#ifndef EMG_CORE_H
#define EMG_CORE_H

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
#else
#define EMG_INLINE static inline
#define EMG_SHARED static
#define EMG_KERNEL static
#define EMG_ALIGNED
#endif

/* C leaves these to the compiler; every one that targets Cortex-M does it this way. */
typedef char emg_needs_arithmetic_shift[(-3 >> 1) == -2 ? 1 : -1];
typedef char emg_needs_32_bit_int[sizeof(int) >= 4 ? 1 : -1];

/* One set of instructions is chosen here. All give the same bits; EMG_PORTABLE forces plain C. */
#if !defined(EMG_PORTABLE) && defined(__GNUC__) && defined(__ARM_FEATURE_DSP) &&                   \
    defined(__ARM_FEATURE_UNALIGNED) && !defined(__ARM_BIG_ENDIAN)
#define EMG_DSP 1
#else
#define EMG_DSP 0
#endif

#endif
