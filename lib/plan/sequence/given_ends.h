/* How a request's start and goal meet a skill's own ends. A goal takes the place of the last keyframe. A
 * start is only where the robot happens to be, so it takes the place of the first only if it is near. From
 * anywhere else the robot goes there first, and no part of a stroke is lost. */
#pragma once

#include "plan/common/request.h"

/* No start or goal can take the place of such a keyframe. */
static inline bool kf_must_be_visited(const kf_keyframe *keyframe)
{
    return keyframe->is_pinned && (keyframe->is_edited || keyframe->gripper_time > 0);
}

/* Unpins the first keyframe if the request's start takes its place. If the start is already on the way to the
 * second, the first moves up to it. Warns of a start that is farther into the skill. */
void kf_fit_to_start(kf_arena *arena, const kf_plan_request *request, kf_model *chain, kf_plan *plan);

/* For a goal that takes the place of the last keyframe. */
void kf_warn_of_far_goal(const kf_kinematics *kinematics, const kf_model *chain, const double *goal,
                         kf_plan *plan);

/* From a given end to a keyframe, in joint units, with continuous joints turned the short way. */
double kf_distance_to_keyframe(const kf_kinematics *kinematics, const kf_model *model, int keyframe,
                               const double *given);
