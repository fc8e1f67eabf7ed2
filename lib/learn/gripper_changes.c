#include "learn/gripper_changes.h"

kf_gripper_changes kf_gripper_changes_in(kf_arena *arena, const kf_recording *recording)
{
    kf_gripper_changes changes = {0};
    if (!recording->grips)
        return changes;
    changes.at_first = (kf_gripper_state){.is_known = true, .is_closed = recording->grips[0]};
    for (int i = 1; i < recording->frame_count; i++)
        if (recording->grips[i] != recording->grips[i - 1])
            *KF_APPEND(arena, changes.list) =
                (kf_gripper_change){i, i, {.is_known = true, .is_closed = recording->grips[i]}};
    return changes;
}
