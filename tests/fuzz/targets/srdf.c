#include "fuzz/support.h"

static const char URDF[] =
    "<robot name='r'><link name='a'><collision><geometry><sphere radius='1'/></geometry></collision></link>"
    "<link name='b'/><link name='c'><collision><geometry><sphere radius='1'/></geometry></collision></link>"
    "<joint name='i' type='continuous'><parent link='a'/><child link='b'/></joint>"
    "<joint name='j' type='continuous'><parent link='b'/><child link='c'/></joint></robot>";

void try_input(kf_arena *arena, const char *bytes, size_t size)
{
    try_robot(arena, URDF, kf_arena_copy(arena, bytes, size), NULL);
}
