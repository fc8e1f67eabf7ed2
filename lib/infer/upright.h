/* Finds an axis of an object that kept its direction. */
#pragma once

#include "infer/pose_path.h"
#include "infer/proposal.h"

/* Proposals leave this much room round what was demonstrated, rad. */
#define KF_PROPOSAL_ANGLE_MARGIN 0.02

/* The narrowest `upright` about `up` that holds every frame of the spans. */
kf_constraint kf_upright_over(const kf_pose_path *pose_path, const kf_proposal *spans, kf_vec3 up);

/* Whether something stayed vertical for all of the way, or for a good part of it between turns that were
 * clearly meant, as in carrying and then pouring. */
bool kf_find_upright(kf_arena *arena, const kf_pose_path *pose_path, kf_proposal *proposal);
