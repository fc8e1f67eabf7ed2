/* How a request's start and goal meet a skill's own ends. A goal takes the place of the last keyframe. A
 * start is only where the robot happens to be, so it takes the place of the first only if it is near. From
 * anywhere else the robot goes there first, and no part of a stroke is lost. */
#pragma once

#include "plan/common/request.h"

/* Unpins the first keyframe if the request's start takes its place. If the start is already on the way to the
 * second, the first moves up to it. Warns of a start that is farther into the skill. */
void kf_fit_to_start(kf_arena *arena, const kf_plan_request *request, kf_model *chain, kf_plan *plan);

/* For a start or goal that takes the place of this keyframe. Warns if that is pinned, and far from it. */
void kf_warn_of_replaced_end(const kf_kinematics *kinematics, const kf_model *chain, int keyframe,
                             const double *given, kf_plan *plan);

/* From a given end to a keyframe, in joint units, with continuous joints turned the short way. */
double kf_distance_to_keyframe(const kf_kinematics *kinematics, const kf_model *model, int keyframe,
                               const double *given);

/* Copies `given` to q, with each continuous joint at the whole turn that is nearest to `near`. */
void kf_turn_near_posture(const kf_kinematics *kinematics, const double *given, const double *near,
                          double *q);
