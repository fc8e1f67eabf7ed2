/* Robots in the API's JSON. */
#pragma once

#include "codec/json/field.h"
#include "world/world.h"

/* Adds `always_touching` to the body, if there are such links. */
kf_robot *kf_robot_from_json(kf_field body, const kf_limits *limits);

/* The same. Where the tip or the group is refused, the object `problem` gets the `candidates`. */
kf_robot *kf_robot_or_candidates(kf_field body, const kf_limits *limits, json_t *problem);

/* The planned joints with their limits, the links and the tip, as a new reference. */
json_t *kf_kinematics_to_json(const kf_kinematics *kinematics);

/* A list of texts, as a new reference. */
json_t *kf_robot_warnings_to_json(const kf_kinematics *kinematics);

/* The members that a reply has and a request has not, from `kinematics` to `warnings`, as a new reference. */
json_t *kf_robot_findings_to_json(const kf_robot *robot);
