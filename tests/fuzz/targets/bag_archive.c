/* A tar or a zip of a bag's folder gives its messages and frames, or a reason. */
#include "fuzz/support.h"

void try_input(kf_arena *arena, const char *bytes, size_t size)
{
    try_bag(arena, KF_NO_BAG, bytes, size);
}
