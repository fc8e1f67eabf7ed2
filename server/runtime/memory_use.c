#include "runtime/memory_use.h"

#include <jansson.h>
#include <malloc.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/parallel.h"
#include "runtime/process.h"

enum { MOST_HEAPS = 8, MMAP_THRESHOLD = 4 << 20, TRIM_THRESHOLD = 16 << 20 };

static _Thread_local int64_t json_bytes;

static void *allocate_json(size_t size)
{
    void *memory = kf_allocated(malloc(size));
    json_bytes += (int64_t)malloc_usable_size(memory);
    return memory;
}

static void free_json(void *memory)
{
    json_bytes -= (int64_t)malloc_usable_size(memory);
    free(memory);
}

void set_up_allocators(void)
{
    json_set_alloc_funcs(allocate_json, free_json);
    /* Each of glibc's heaps but the first maps 64 MiB, and by default there are eight for each core. */
    int heaps = kf_processor_count() < MOST_HEAPS ? kf_processor_count() : MOST_HEAPS;
    mallopt(M_ARENA_MAX, mapping_limit() < INT64_MAX ? 1 : heaps);
    /* Left to itself, the threshold rises to 32 MiB, and large blocks then fragment the heaps. */
    mallopt(M_MMAP_THRESHOLD, MMAP_THRESHOLD);
    mallopt(M_TRIM_THRESHOLD, TRIM_THRESHOLD);
}

int64_t physical_memory(void)
{
    return (int64_t)sysconf(_SC_PHYS_PAGES) * getpagesize();
}

static int64_t rlimit_of(int resource)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur < INT64_MAX ? (int64_t)limit.rlim_cur
                                                                          : INT64_MAX;
}

static int64_t least(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

int64_t mapping_limit(void)
{
    return least(rlimit_of(RLIMIT_AS), rlimit_of(RLIMIT_DATA));
}

static int64_t free_heap_bytes(void)
{
#if __GLIBC_PREREQ(2, 33)
    return (int64_t)mallinfo2().fordblks;
#else
    return (unsigned)mallinfo().fordblks;
#endif
}

int64_t memory_used_of(int64_t limit)
{
    memory_use use = process_memory();
    int64_t room = limit - (int64_t)use.resident;
    if (mapping_limit() < INT64_MAX) {
        int64_t unmapped =
            least(rlimit_of(RLIMIT_AS) - (int64_t)use.mapped, rlimit_of(RLIMIT_DATA) - (int64_t)use.data);
        /* The holes in the heap stay mapped and will be used again, but a large block may fit none of them.
         */
        room = least(room, unmapped + free_heap_bytes() / 2);
    }
    return limit - room;
}

int64_t thread_memory(void)
{
    return kf_arena_thread_bytes() + json_bytes;
}
