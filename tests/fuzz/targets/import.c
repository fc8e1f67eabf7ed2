#include "fuzz/daemon.h"

void try_input(kf_arena *arena, const char *bytes, size_t size)
{
    (void)arena;
    try_request("POST", "/v1/skills/imported/import", bytes, size, "imported");
}
