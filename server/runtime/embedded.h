/* The migrations, the schemas and the dashboard, built into the daemon by embed.sh. */
#pragma once

#include <stddef.h>
#include <string.h>

typedef struct {
    const char *path;
    const char *text; /* Followed by a NUL. */
    size_t size;
} embedded_file;

/* In order of path, and then one whose path is NULL. */
extern const embedded_file EMBEDDED_FILES[];

/* The first whose path begins so, or NULL. */
static inline const embedded_file *find_embedded(const char *prefix)
{
    const embedded_file *file = EMBEDDED_FILES;
    while (file->path && strncmp(file->path, prefix, strlen(prefix)) != 0)
        file++;
    return file->path ? file : NULL;
}
