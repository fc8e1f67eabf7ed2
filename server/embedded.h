/* The migrations and schemas, built into the daemon by embed.sh. */
#pragma once

typedef struct {
    const char *path, *text;
} embedded_file;

/* In order of path, and then one whose path is NULL. */
extern const embedded_file EMBEDDED_FILES[];
