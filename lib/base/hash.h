/* FNV-1a, for telling whether work can be reused. It is no defence against anyone. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define KF_HASH_START 0xcbf29ce484222325U

static inline uint64_t kf_hash(uint64_t hash, const void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ ((const uint8_t *)bytes)[i]) * 0x100000001b3U;
    return hash;
}

#define KF_HASH_VALUE(hash, value) kf_hash((hash), &(value), sizeof(value))
