#include "codec/common/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/error.h"
#include "codec/common/limits.h"

static void release(void *object)
{
    kf_spool *spool = object;
    if (!spool->source.bytes)
        close(spool->source.descriptor);
    kf_count_heap(-spool->capacity);
    free(spool->memory);
}

kf_spool *kf_spool_in_memory(kf_arena *arena)
{
    kf_spool *spool = KF_NEW(arena, kf_spool, 1);
    spool->source.bytes = "";
    return kf_arena_defer(arena, release, spool);
}

static const char *temporary_folder(void)
{
    const char *folder = getenv("TMPDIR");
    if (folder && *folder)
        return folder;
    return access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

static bool refuse_to_write(kf_error *error)
{
    return KF_FAIL(error, "storage_failed",
                   "cannot write a temporary file in %s: %s; set TMPDIR to another folder",
                   temporary_folder(), strerror(errno));
}

kf_spool *kf_spool_on_disk(kf_arena *arena, kf_error *error)
{
    char *path = kf_arena_format(arena, "%s/keyframed-XXXXXX", temporary_folder());
    int descriptor = mkostemp(path, O_CLOEXEC);
    if (descriptor < 0) {
        refuse_to_write(error);
        return NULL;
    }
    unlink(path);
    kf_spool *spool = KF_NEW(arena, kf_spool, 1);
    spool->source.descriptor = descriptor;
    return kf_arena_defer(arena, release, spool);
}

kf_spool *kf_spool_like(kf_arena *arena, const kf_source *origin, kf_error *error)
{
    if (origin->bytes)
        return kf_spool_in_memory(arena);
    return kf_spool_on_disk(arena, error);
}

static bool append_to_file(kf_source *file, const char *bytes, size_t size, kf_error *error)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = TEMP_FAILURE_RETRY(pwrite(file->descriptor, bytes + done, size - done, file->size));
        if (count <= 0)
            return refuse_to_write(error);
        done += (size_t)count;
        file->size += count;
    }
    return true;
}

bool kf_spool_append(kf_spool *spool, const void *bytes, size_t size, kf_error *error)
{
    if (!spool->source.bytes)
        return append_to_file(&spool->source, bytes, size, error);
    int64_t total = spool->source.size + (int64_t)size;
    if (total >= spool->capacity) {
        /* realloc moves a large block by remapping it, so growth can be modest. */
        int64_t capacity = total + total / 4 + 1;
        if (!kf_check_memory(capacity - spool->capacity, error))
            return false;
        kf_count_heap(capacity - spool->capacity);
        spool->source.bytes = spool->memory = kf_allocated(realloc(spool->memory, (size_t)capacity));
        spool->capacity = capacity;
    }
    memcpy(spool->memory + spool->source.size, bytes, size);
    spool->memory[total] = '\0';
    spool->source.size = total;
    return true;
}
