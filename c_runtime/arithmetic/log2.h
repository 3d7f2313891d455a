/* Fixed-point log2 and exp2: a straight line per octave plus a correction from a table. */
#ifndef EMG_LOG2_H
#define EMG_LOG2_H

#include "arithmetic/primitives.h"

/* Interpolates a Q19 table of 64 intervals over [0, 1] at fraction / 2^16. Returns Q16. */
EMG_INLINE int32_t emg_correction_q16(const uint16_t *table, int32_t fraction) {
    const uint16_t *entry = table + (fraction >> 10);
    return emg_round_shift(entry[0] + ((entry[1] - entry[0]) * (fraction & 1023) >> 10), 3);
}

/* log2(x) in Q16, within 5 LSB. Needs x > 0. */
EMG_SHARED int32_t emg_log2_q16(uint64_t x) {
    /* 2^19 (log2(1 + f) - f) at f = i / 64 */
    static const uint16_t correction[65] = {
        0,     3535,  6891,  10074, 13088, 15938, 18630, 21167, 23554, 25795, 27894, 29855, 31681,
        33377, 34945, 36389, 37711, 38915, 40004, 40981, 41847, 42607, 43261, 43814, 44266, 44621,
        44881, 45047, 45121, 45106, 45004, 44816, 44545, 44191, 43757, 43244, 42654, 41988, 41249,
        40436, 39552, 38598, 37576, 36486, 35330, 34110, 32826, 31479, 30070, 28602, 27074, 25488,
        23845, 22146, 20391, 18582, 16720, 14805, 12838, 10821, 8754,  6637,  4472,  2260,  0};
    uint32_t high = (uint32_t)(x >> 32), top = (uint32_t)x;
    int32_t zeros = 32 - emg_bit_length(high != 0 ? high : top), whole = 31 - zeros;
    if (high != 0) {
        top = high << zeros | top >> 1 >> whole, whole += 32;
    } else {
        top <<= zeros;
    }
    int32_t fraction = (int32_t)(top >> 15 & 0xFFFFu);
    return whole * 65536 + fraction + emg_correction_q16(correction, fraction);
}

/* 2^(x / 2^16), within 1 part in 2^14 before it is rounded. Needs x < 31 * 2^16. */
EMG_SHARED int32_t emg_exp2(int32_t x) {
    /* 2^19 (1 + f - 2^f) at f = i / 64 */
    static const uint16_t correction[65] = {
        0,     2483,  4904,  7261,  9556,  11786, 13951, 16051, 18084, 20050, 21948, 23778, 25539,
        27229, 28849, 30397, 31873, 33276, 34604, 35858, 37037, 38139, 39164, 40111, 40979, 41767,
        42474, 43100, 43644, 44104, 44481, 44772, 44977, 45095, 45125, 45066, 44918, 44678, 44347,
        43923, 43405, 42793, 42084, 41279, 40375, 39373, 38270, 37066, 35760, 34351, 32837, 31217,
        29490, 27655, 25712, 23657, 21492, 19213, 16820, 14313, 11688, 8946,  6085,  3103,  0};
    int32_t whole = x >> 16, fraction = x & 0xFFFF;
    if (whole < -1) {
        return 0;
    }
    int32_t mantissa = 65536 + fraction - emg_correction_q16(correction, fraction);
    return whole < 16 ? emg_round_shift(mantissa, 16 - whole) : mantissa << (whole - 16);
}

#endif
