/* The Johnson SU translation z = gamma + delta asinh((x - xi) / lambda), and its log Jacobian.
 *
 * It maps each input to a nearly normal variable, separately for each class. Hayashi, Shibanoki
 * and Tsuji, "A Neural Network Based on the Johnson SU Translation System and Related
 * Application to Electromyogram Classification". */
#include "arithmetic/primitives.h"

typedef struct {
    int32_t classes, width;
    /* [classes][width][3]: gain, bias, 2^16 gamma + the 16 bits of delta.
     * y = x gain / 2^17 + bias in Q16, and z = asinh_q12(y) delta / 2^14 + gamma. */
    const int32_t *entries;
} emg_johnson_t;

/* 2^12 asinh(y) and 2^12 log2(sqrt(1 + y^2)) at y = 2^(i / 16) (1 + (i % 16) / 16) - 1 */
static const uint16_t emg_johnson_table[2 * 193] EMG_ALIGNED = {
    0,     0,     256,   12,    511,   46,    764,   102,   1014,  179,   1260,  275,   1502,
    389,   1739,  517,   1971,  659,   2197,  812,   2417,  974,   2631,  1144,  2839,  1319,
    3041,  1498,  3237,  1680,  3426,  1863,  3610,  2048,  3961,  2416,  4291,  2780,  4601,
    3136,  4894,  3483,  5170,  3818,  5431,  4142,  5678,  4454,  5913,  4755,  6137,  5045,
    6349,  5325,  6553,  5594,  6747,  5853,  6933,  6103,  7112,  6345,  7283,  6578,  7448,
    6803,  7761,  7232,  8052,  7635,  8324,  8014,  8580,  8371,  8821,  8709,  9049,  9030,
    9266,  9336,  9472,  9627,  9668,  9904,  9855,  10170, 10034, 10425, 10206, 10669, 10371,
    10904, 10530, 11130, 10683, 11348, 10830, 11559, 11110, 11959, 11372, 12334, 11619, 12687,
    11852, 13020, 12072, 13336, 12281, 13636, 12480, 13922, 12669, 14194, 12851, 14455, 13024,
    14704, 13191, 14944, 13351, 15174, 13505, 15396, 13654, 15610, 13797, 15816, 13936, 16016,
    14200, 16396, 14448, 16752, 14681, 17089, 14902, 17408, 15112, 17710, 15312, 17998, 15502,
    18272, 15684, 18534, 15858, 18785, 16025, 19026, 16186, 19257, 16340, 19480, 16489, 19695,
    16633, 19902, 16772, 20102, 16906, 20295, 17162, 20665, 17403, 21012, 17630, 21340, 17846,
    21651, 18051, 21946, 18246, 22228, 18432, 22496, 18610, 22753, 18780, 22999, 18944, 23235,
    19102, 23463, 19254, 23681, 19400, 23892, 19541, 24096, 19678, 24293, 19810, 24484, 20062,
    24847, 20299, 25190, 20524, 25514, 20737, 25821, 20939, 26113, 21132, 26391, 21316, 26656,
    21492, 26910, 21661, 27154, 21823, 27388, 21979, 27613, 22129, 27830, 22274, 28039, 22414,
    28241, 22550, 28437, 22681, 28626, 22931, 28987, 23167, 29327, 23390, 29649, 23601, 29954,
    23802, 30244, 23994, 30520, 24177, 30784, 24352, 31037, 24521, 31280, 24682, 31513, 24837,
    31737, 24987, 31953, 25131, 32161, 25271, 32362, 25406, 32557, 25536, 32745, 25785, 33105,
    26020, 33443, 26243, 33764, 26453, 34068, 26654, 34357, 26845, 34633, 27028, 34896, 27202,
    35149, 27370, 35390, 27531, 35623, 27686, 35846, 27835, 36062, 27979, 36270, 28118, 36470,
    28253, 36664, 28383, 36852, 28632, 37211, 28867, 37550, 29088, 37870, 29299, 38173, 29499,
    38462, 29690, 38737, 29872, 39000, 30047, 39252, 30214, 39494, 30375, 39726, 30530, 39949,
    30679, 40164, 30823, 40372, 30962, 40572, 31096, 40766, 31226, 40954, 31475, 41313, 31709,
    41651, 31931, 41971, 32141, 42274, 32341, 42563, 32532, 42838, 32714, 43100, 32889, 43352,
    33056, 43594, 33217, 43825, 33371, 44049, 33520, 44264, 33664, 44471, 33803, 44672, 33937,
    44865, 34068, 45053, 34316, 45412, 34550, 45749, 34772, 46069, 34982, 46372, 35182, 46661,
    35373, 46936, 35555, 47199, 35729, 47450, 35896, 47691, 36057, 47923, 36212, 48146, 36361,
    48361, 36504, 48569, 36643, 48769, 36778, 48963, 36908, 49151};

/* Interpolates the table at 1 + y: returns the asinh, and adds the logarithm to *total. Needs
 * 2^16 <= y_plus_one < 2^28. */
#if EMG_DSP
/* A point of the table is one word. Both its halves rise, so their differences do not borrow. */
EMG_INLINE int32_t emg_johnson_look_up(int32_t y_plus_one, int32_t *total) {
    int32_t at, start, rise;
    __asm__("clz %[at], %[y]\n lsl %[y], %[y], %[at]\n" /* the mantissa, from bit 31 down */
            "sub %[at], %[table], %[at], lsl #6\n"      /* 16 points per octave */
            "lsr %[start], %[y], #27\n add %[at], %[at], %[start], lsl #2\n"
            "ldrd %[start], %[rise], [%[at], #4 * 16 * 14]\n sub %[rise], %[rise], %[start]\n"
            "ubfx %[y], %[y], #15, #12\n" /* the fraction between the points */
            "smlatb %[at], %[rise], %[y], %[half]\n smlabb %[rise], %[rise], %[y], %[half]\n"
            "add %[total], %[total], %[start], lsr #16\n add %[total], %[total], %[at], lsr #12"
            : [y] "+&r"(y_plus_one), [total] "+&r"(*total), [at] "=&r"(at), [start] "=&r"(start),
              [rise] "=&r"(rise)
            : [table] "r"(emg_johnson_table), [half] "r"(2048));
    return (start & 0xFFFF) + (rise >> 12);
}
#else
EMG_INLINE int32_t emg_johnson_look_up(int32_t y_plus_one, int32_t *total) {
    int32_t mantissa = y_plus_one, octave = 0;
#if EMG_THUMB1 /* which cannot count leading zeros */
    EMG_UNROLLED
    for (int32_t power = 3; power >= 0; power--) {
        if (mantissa >> 16 >> (1 << power) != 0) {
            mantissa >>= 1 << power, octave += 1 << power;
        }
    }
#else
    octave = emg_bit_length((uint32_t)y_plus_one) - 17, mantissa >>= octave;
#endif
    const uint16_t *at = emg_johnson_table + 2 * (16 * (octave - 1) + (mantissa >> 12));
    int32_t fraction = mantissa & 4095;
    *total = EMG_ADD_ROUNDED(*total + at[1], (at[3] - at[1]) * fraction, 12);
    return EMG_ADD_ROUNDED(at[0], (at[2] - at[0]) * fraction, 12);
}
#endif

/* x gain / 2^17 + bias, rounded. */
EMG_INLINE int32_t emg_johnson_line(int32_t x, emg_words_t gain_bias) {
#if EMG_THUMB2
    return emg_mac_high(gain_bias.second, x * 32768, gain_bias.first);
#else
    return EMG_ADD_ROUNDED(gain_bias.second, emg_mul_top(gain_bias.first, x * 65536), 1);
#endif
}

/* x is [width]. z is [classes][width], in the format of gamma. jacobian is [classes]:
 * -sum(log2(sqrt(1 + y^2))) in Q12. */
EMG_KERNEL void emg_johnson(const emg_johnson_t *self, const int16_t *x, int16_t *restrict z,
                            int32_t *restrict jacobian) {
    const int32_t *entries = self->entries;
    for (int32_t c = 0; c < self->classes; c++) {
        /* From a register, each of these joins a product in one instruction. */
        int32_t one_q16 = EMG_DSP ? emg_scheduling_barrier(65536) : 65536;
        int32_t half_q14 = EMG_DSP ? emg_scheduling_barrier(8192) : 8192, total = 0;
        for (int32_t i = 0; i < self->width; i++) {
            int32_t y_q16 = emg_johnson_line(x[i], emg_next_words(&entries));
            int32_t sign = emg_scheduling_barrier(y_q16 >> 31 | 1);
            int32_t y_plus_one = EMG_SATURATE_UNSIGNED(sign * y_q16 + one_q16, 28);
            int32_t asinh_q12 = emg_johnson_look_up(y_plus_one, &total);
            emg_scheduling_fence();
            int32_t delta = (EMG_DSP ? (int16_t)sign : sign) * (int16_t)*entries;
            int32_t gamma = *entries++ >> 16;
            *z++ = emg_saturate16(gamma + ((asinh_q12 * delta + half_q14) >> 14));
        }
        jacobian[c] = -total;
    }
}
