/* Doubles as they are stored. */
#pragma once

#include <endian.h>
#include <stdint.h>
#include <string.h>

/* Between this machine's doubles and little-endian ones, either way. */
static inline void kf_swap_doubles(const void *from, int count, void *to)
{
    for (size_t i = 0; i < (size_t)count; i++) {
        uint64_t bits = 0;
        memcpy(&bits, (const char *)from + i * sizeof bits, sizeof bits);
        bits = htole64(bits);
        memcpy((char *)to + i * sizeof bits, &bits, sizeof bits);
    }
}
