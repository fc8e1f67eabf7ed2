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
