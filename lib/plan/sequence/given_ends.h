/* How a request's start and goal meet a skill's own ends. One that is near the demonstrated end takes its
 * place. From any other, the robot goes by way of that end, which is pinned, so that no part of a stroke is
 * lost. */
#pragma once

#include "plan/common/request.h"

/* Unpins each end of the chain that gives up its place. If the start is already on the way to the second
 * keyframe, the first keyframe moves up to it. Warns of a start that is farther into the skill. */
void kf_fit_to_given_ends(kf_arena *arena, const kf_plan_request *request, kf_model *chain, kf_plan *plan);

/* From a given end to a keyframe, in joint units, with continuous joints turned the short way. */
double kf_distance_to_keyframe(const kf_kinematics *kinematics, const kf_model *model, int keyframe,
                               const double *given);
