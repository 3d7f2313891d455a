/* A serial NOR flash, with the longest times of a W25Q16. A run that ends during an erase or a
 * write, as in a power cut, leaves it half done. */
#pragma once
#include "portable.h"

namespace mock {

inline void erase_sector(uint8_t *sector) {
    if ((uintptr_t)sector % 4096) {
        fail("the erase does not start at a sector");
    }
    memset(sector, 0xFF, 2048);
    spend(400e3);
    memset(sector, 0xFF, 4096);
}

inline void program_page(uint8_t *to, const void *from, size_t bytes) {
    if ((uintptr_t)to % 256 + bytes > 256) {
        fail("the write wraps around in its page");
    }
    for (size_t i = 0; i < bytes; i++) {
        spend(3e3 / 256);
        to[i] &= ((const uint8_t *)from)[i];
    }
}

} // namespace mock
