/* What a gripper is doing, apart from how its fingers are built. */
#pragma once

#include <stdbool.h>

/* All zeros means that nothing is known, and the fingers are where the robot's description has them. */
/* How long fingers take to open or close, where no recording has measured that, s. */
#define KF_GRIPPER_TIME 0.5

typedef struct {
    bool is_known, is_closed, has_width;
    double width; /* Between the fingers, m. */
} kf_gripper_state;

#define KF_UNKNOWN_GRIPPER ((kf_gripper_state){0})
#define KF_CLOSED ((kf_gripper_state){.is_known = true, .is_closed = true})

static inline bool kf_is_same_gripper_state(kf_gripper_state a, kf_gripper_state b)
{
    return a.is_known == b.is_known && a.is_closed == b.is_closed && a.has_width == b.has_width &&
           (!a.has_width || a.width == b.width);
}
