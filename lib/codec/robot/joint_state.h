/* Joint states in the API's JSON. */
#pragma once

#include "codec/json/field.h"
#include "robot/kinematics.h"

/* NULL unless the robot has a joint of this name that could move, and is not planned. */
const kf_resting_joint *kf_find_resting_joint(const kf_kinematics *kinematics, const char *name);

/* Reads {positions} or {names, positions} into q, in the robot's order. The names may include joints that are
 * not planned, as a robot's /joint_states do. */
bool kf_read_joint_state(kf_field field, const kf_kinematics *kinematics, double *q);

/* For a state that has been read: a warning that names the joints which it has elsewhere than they rest, or
 * NULL. `name` is the state's, such as "start". */
const char *kf_describe_unplanned_joints(kf_arena *arena, kf_field field, const kf_kinematics *kinematics,
                                         const char *name, bool with_fingers);
