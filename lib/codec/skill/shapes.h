/* What a client draws for each constraint, in the root's frame, so that it needs no kinematics of its own. */
#pragma once

#include "codec/json/json.h"
#include "learn/model.h"

/* A shape that is fixed in the world comes once. One that goes with the robot comes for each keyframe that
 * its constraint is on, or for keyframe 0 if it is on none. The scene, which may be NULL, places what is
 * relative to its obstacles. Returns a new reference. */
json_t *kf_shapes_to_json(const kf_kinematics *kinematics, const kf_scene *scene, const kf_model *model);

/* Whether the scene matters to them. A scan takes long to load. */
bool kf_shapes_need_scene(const kf_kinematics *kinematics, const kf_constraints *constraints);

/* These add one to an array: a guide's, if the scene has its reference; and that of a constraint on the
 * orientation alone, with the tool at a place. */
void kf_add_guide_shape(json_t *shapes, const kf_constraint *guide, const kf_scene *scene);
void kf_add_shape_at(json_t *shapes, const kf_constraint *c, kf_vec3 tool, double extent);
