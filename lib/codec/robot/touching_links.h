/* The links of a robot that touch at its home pose: those that always do are allowed to, and the others get a
 * warning. */
#pragma once

#include "codec/json/field.h"
#include "world/collision_rules.h"
#include "world/world.h"

/* Fills the robot's `mostly_touching`, and warns. If its `always_touching` is empty, that is filled first,
 * and its geometry is built anew. */
void kf_find_touching_links(kf_robot *robot, const kf_collision_rules *rules);

/* [{link1, link2}], as a new reference. */
json_t *kf_link_pairs_to_json(const kf_kinematics *kinematics, const kf_index_pairs *pairs);
