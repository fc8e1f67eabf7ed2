/* An MCAP file gives its messages and frames, or a reason. */
#include "fuzz/support.h"

void try_input(kf_arena *arena, const char *bytes, size_t size)
{
    try_bag(arena, KF_BAG_MCAP, bytes, size);
}
