#include "runtime/process.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/error.h"
#include "codec/text/text.h"

enum { LARGEST_TEXT_FILE = 1 << 20 };

memory_use process_memory(void)
{
    FILE *file = fopen("/proc/self/statm", "re");
    char line[128], *rest = line;
    memory_use use = {.mapped = (size_t)1 << 30};
    if (file && fgets(line, sizeof line, file)) {
        size_t fields[6];
        for (int i = 0; i < KF_COUNT(fields); i++)
            fields[i] = strtoull(rest, &rest, 10) * (size_t)getpagesize();
        use = (memory_use){.mapped = fields[0], .resident = fields[1], .data = fields[5]};
    }
    if (file)
        fclose(file);
    return use;
}

bool read_fully(int file, void *bytes, size_t size)
{
    ssize_t moved = 1;
    for (size_t done = 0; done < size && moved > 0; done += (size_t)moved)
        moved = TEMP_FAILURE_RETRY(read(file, (char *)bytes + done, size - done));
    return moved > 0;
}

bool write_fully(int file, const void *bytes, size_t size)
{
    ssize_t moved = 1;
    for (size_t done = 0; done < size && moved > 0; done += (size_t)moved)
        moved = TEMP_FAILURE_RETRY(write(file, (const char *)bytes + done, size - done));
    return moved > 0;
}

char *read_text_file(kf_arena *arena, const char *path, kf_error *error)
{
    FILE *file = fopen(path, "re");
    char *bytes = kf_allocated(malloc(LARGEST_TEXT_FILE)), *text = NULL;
    size_t size = file ? fread(bytes, 1, LARGEST_TEXT_FILE, file) : 0;
    kf_error cause = {0};
    if (!file || ferror(file))
        kf_error_set(&cause, "invalid_value", "%m");
    else if (size == LARGEST_TEXT_FILE)
        kf_error_set(&cause, "invalid_value", "it is too large");
    else
        text = kf_decode_text(arena, bytes, size, &cause);
    if (!text)
        kf_error_set(error, cause.code, "cannot read %s: %s", path, cause.detail);
    if (file)
        fclose(file);
    free(bytes);
    return text;
}

const char *storage_code(int number)
{
    return number == ENOSPC || number == EDQUOT || number == EFBIG ? "storage_full" : "storage_failed";
}
