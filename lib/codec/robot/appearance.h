/* What a client needs to draw a robot as the planner sees it move, without reading URDF itself. */
#pragma once

#include "codec/json/json.h"
#include "world/world.h"

/* body is the sound request that the kinematics were made from. Returns a new reference. A visual that cannot
 * be read, or whose mesh was not supplied, is left out. */
json_t *kf_appearance_to_json(const kf_robot *robot, const json_t *body);
