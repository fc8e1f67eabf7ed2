/* The body of a check: a stored plan, or anyone's points. */
#include "fuzz/daemon.h"

void try_input(kf_arena *arena, const char *bytes, size_t size)
{
    try_request("POST", "/v1/checks", kf_arena_copy(arena, bytes, size), size, "pour");
}
