/* What a client draws for each constraint, in the root's frame, so that it needs no kinematics of its own. */
#pragma once

#include "codec/json.h"
#include "learn/model.h"

/* A shape that is fixed in the world comes once. One that goes with the robot comes for each keyframe that
 * its constraint is on, or for keyframe 0 if it is on none. Returns a new reference. */
json_t *kf_shapes_to_json(const kf_kinematics *kinematics, const kf_model *model);
