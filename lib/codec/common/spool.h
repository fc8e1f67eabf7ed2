/* Collects bytes whose number is not known beforehand, such as what a file decompresses to. */
#pragma once

#include "codec/common/source.h"

typedef struct {
    kf_source source; /* All that has been appended. In memory it may move with each addition. */
    char *memory;
    int64_t capacity;
} kf_spool;

/* On the heap, within the memory guard. It is freed with the arena. */
kf_spool *kf_spool_in_memory(kf_arena *arena);

/* In a file without a name, under $TMPDIR or else /var/tmp, since /tmp is often memory. May return NULL. */
kf_spool *kf_spool_on_disk(kf_arena *arena, kf_error *error);

/* For what comes out of `origin`: a file may be larger than memory, and so may its content. */
kf_spool *kf_spool_like(kf_arena *arena, const kf_source *origin, kf_error *error);

/* In memory, the bytes are always followed by a NUL. */
bool kf_spool_append(kf_spool *spool, const void *bytes, size_t size, kf_error *error);
