/* Several robots as one tree. */
#pragma once

#include "robot/kinematics.h"

#define KF_COMMON_ROOT "world"

/* Fixes `part` to the whole's KF_COMMON_ROOT at a pose. Its links and joints become "NAME.link" and
 * "NAME.joint", and what it plans `alone` is planned. Its tip is the whole's, unless that has one. */
void kf_description_mount(kf_arena *arena, kf_description *whole, const kf_description *part,
                          const kf_kinematics *alone, const char *name, kf_transform pose);
