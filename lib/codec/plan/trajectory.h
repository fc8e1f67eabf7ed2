/* A solved plan, as kf_plan_to_json wrote it, in the forms that controllers and spreadsheets take. */
#pragma once

#include "codec/json/json.h"

/* The columns are time, each joint, each joint's velocity and acceleration, and constraints. It reads back as
 * a recording. */
const char *kf_plan_to_csv(kf_arena *arena, const json_t *plan);

/* A trajectory_msgs/JointTrajectory of ROS 1 or 2, as a new reference. */
json_t *kf_plan_to_ros(const json_t *plan, int ros_version);
