/* The input is METHOD URL on a line, and then the body. */
#include "fuzz/daemon.h"

void try_input(kf_arena *arena, const char *bytes, size_t size)
{
    char *url = kf_arena_copy(arena, bytes, size);
    size_t line = strcspn(url, "\n"), head = line + (line < size);
    url[line] = '\0';
    const char *method = strsep(&url, " ");
    /* These need a socket, or wait. */
    if (url && !strstr(url, "wait") && !strstr(url, "events") && !strstr(url, "backup") &&
        !strstr(url, "restore"))
        try_request(method, url, bytes + head, size - head, "pour");
}
