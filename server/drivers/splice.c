#include "drivers/splice.h"

kf_trajectory splice_points(kf_arena *arena, int dof, const kf_trajectory *before, int first,
                            const kf_trajectory *after)
{
    int kept = 0;
    while (first + kept < before->count && before->times[first + kept] < after->times[0])
        kept++;
    kf_trajectory joined = kf_trajectory_new(arena, dof, kept + after->count);
    for (int i = 0; i < kept; i++)
        kf_copy_point(before, dof, first + i, &joined, i);
    for (int i = 0; i < after->count; i++)
        kf_copy_point(after, dof, i, &joined, kept + i);
    return joined;
}
