#include "fuzz/support.h"

void try_input(kf_arena *arena, const char *bytes, size_t size)
{
    try_robot(arena, kf_arena_copy(arena, bytes, size), NULL, NULL);
}
