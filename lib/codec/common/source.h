/* Bytes that are read at an offset: memory, or a file that may be far larger than memory. */
#pragma once

#include "base/arena.h"
#include "keyframe/keyframe.h"

typedef struct {
    const char *name; /* For messages, and for the order of a split bag's files. May be NULL. */
    int64_t size;
    const char *bytes; /* NULL for a file. */
    int descriptor;    /* Of a file. */
} kf_source;

static inline kf_source kf_memory_source(const char *name, const void *bytes, size_t size)
{
    return (kf_source){.name = name, .size = (int64_t)size, .bytes = bytes ? bytes : ""};
}

/* Opens a regular file, which is closed with the arena. */
bool kf_source_open(kf_arena *arena, const char *path, kf_source *source, kf_error *error);

/* Reads exactly `size` bytes. */
bool kf_source_read(const kf_source *source, int64_t offset, void *into, size_t size, kf_error *error);

/* Reads up to `size` of its first bytes. Returns how many, which is 0 after an error. */
size_t kf_source_head(const kf_source *source, void *into, size_t size, kf_error *error);

/* After a power cut, a file that was being written can end in blocks of zeros that were never its content.
 * This leaves them off. A short run of zeros is kept, since many messages end in one. */
kf_source kf_source_without_zero_tail(const kf_source *source);
