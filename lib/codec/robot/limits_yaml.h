/* joint_limits.yaml, as MoveIt, Pilz, ros2_control, Universal Robots and Franka write it. */
#pragma once

#include "codec/common/limits.h"
#include "robot/description.h"

/* Puts the file's limits in place of the description's, and records what it does not use as diagnostics.
 * Errors name the line. */
bool kf_read_limits_yaml(kf_arena *arena, const char *text, const kf_limits *limits,
                         kf_description *description, kf_error *error);
