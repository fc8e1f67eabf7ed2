#include "fuzz/support.h"

/* Its joints share a prefix, which a file may leave out. */
static const char URDF[] =
    "<robot name='r'><link name='a'/><link name='b'/><link name='c'/><link name='d'/>"
    "<joint name='arm_i' type='revolute'><parent link='a'/><child link='b'/>"
    "<limit lower='-2' upper='2' velocity='1'/><safety_controller soft_lower_limit='-1' "
    "soft_upper_limit='1'/></joint>"
    "<joint name='arm_j' type='continuous'><parent link='b'/><child link='c'/></joint>"
    "<joint name='arm_k' type='prismatic'><parent link='c'/><child link='d'/><limit lower='0' upper='1'/>"
    "<mimic joint='arm_i' multiplier='0.5'/></joint></robot>";

void try_input(kf_arena *arena, const char *bytes, size_t size)
{
    try_robot(arena, URDF, NULL, kf_arena_copy(arena, bytes, size));
}
