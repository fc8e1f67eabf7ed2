#include "codec/common/source.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"

static void close_descriptor(void *descriptor)
{
    close(*(int *)descriptor);
}

bool kf_source_open(kf_arena *arena, const char *path, kf_source *source, kf_error *error)
{
    /* Without O_NONBLOCK, opening a named pipe would wait for its writer. */
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return KF_FAIL(error, "unreadable_file", "cannot read %s: %s", path, strerror(errno));
    kf_arena_defer(arena, close_descriptor, KF_COPY(arena, &descriptor, 1));
    struct stat status;
    if (fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode))
        return KF_FAIL(error, "unreadable_file", "%s is not a regular file", path);
    *source =
        (kf_source){.name = kf_arena_text(arena, path), .size = status.st_size, .descriptor = descriptor};
    return true;
}

bool kf_source_read(const kf_source *source, int64_t offset, void *into, size_t size, kf_error *error)
{
    const char *name = source->name ? source->name : "the file";
    if (offset < 0 || offset > source->size || size > (uint64_t)(source->size - offset))
        return KF_FAIL(error, "unreadable_file", "%s ends too soon", name);
    if (source->bytes) {
        memcpy(into, source->bytes + offset, size);
        return true;
    }
    for (size_t done = 0; done < size;) {
        ssize_t count = pread(source->descriptor, (char *)into + done, size - done, offset + (off_t)done);
        if (count == 0 || (count < 0 && errno != EINTR))
            return KF_FAIL(error, "unreadable_file", "cannot read %s: %s", name,
                           count == 0 ? "it shrank while it was read" : strerror(errno));
        done += count > 0 ? (size_t)count : 0;
    }
    return true;
}

size_t kf_source_head(const kf_source *source, void *into, size_t size, kf_error *error)
{
    size = (uint64_t)source->size < size ? (size_t)source->size : size;
    return kf_source_read(source, 0, into, size, error) ? size : 0;
}

kf_source kf_source_without_zero_tail(const kf_source *source)
{
    enum { SHORTEST_TAIL = 256 };
    kf_source written = *source;
    char block[4096];
    for (size_t kept = 0; kept == 0 && written.size > 0; written.size += (int64_t)kept) {
        kept = written.size < (int64_t)sizeof block ? (size_t)written.size : sizeof block;
        written.size -= (int64_t)kept;
        /* Whoever reads the source next meets the same error. */
        if (!kf_source_read(source, written.size, block, kept, &(kf_error){0}))
            return *source;
        while (kept > 0 && block[kept - 1] == 0)
            kept--;
    }
    return written.size > 0 && source->size - written.size < SHORTEST_TAIL ? *source : written;
}
