/* What a gripper is doing, apart from how its fingers are built. */
#pragma once

#include <stdbool.h>

/* All zeros means that nothing is known, and the fingers are where the robot's description has them. */
typedef struct {
    bool is_known, is_closed, has_width;
    double width; /* Between the fingers, m. */
} kf_gripper_state;
