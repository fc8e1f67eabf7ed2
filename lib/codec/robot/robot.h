/* Robots and joint states in the API's JSON. */
#pragma once

#include "codec/json/field.h"
#include "world/world.h"

kf_robot *kf_robot_from_json(kf_field body, const kf_limits *limits);

/* The planned joints with their limits, the links and the tip, as a new reference. */
json_t *kf_kinematics_to_json(const kf_kinematics *kinematics);

/* A list of texts, as a new reference. */
json_t *kf_robot_warnings_to_json(const kf_kinematics *kinematics);

/* Reads {positions} or {names, positions} into q, in the robot's order. */
bool kf_read_joint_state(kf_field field, const kf_kinematics *kinematics, double *q);
