/* What the daemon asks of the system about itself, and whole reads and writes. */
#pragma once

#include "base/arena.h"
#include "keyframe/keyframe.h"

typedef struct {
    size_t mapped, resident; /* Bytes. */
    size_t data;             /* The part of the mapped bytes that RLIMIT_DATA counts. */
} memory_use;

/* Without /proc, a generous guess of the first and 0 for the others. */
memory_use process_memory(void);

bool read_fully(int file, void *bytes, size_t size);
bool write_fully(int file, const void *bytes, size_t size);

/* A file that a setting names, in any encoding of text.h. */
char *read_text_file(kf_arena *arena, const char *path, kf_error *error);

/* The error code for a write that failed with this errno. */
const char *storage_code(int number);
