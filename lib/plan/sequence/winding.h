/* Continuous joints that a joint_range in use bounds, as a cable might. Unlike the others they cannot be
 * turned at will from segment to segment, so the model's turn and the goal's are chosen once for the whole
 * plan. */
#pragma once

#include "constraint/turns.h"
#include "learn/model.h"

/* The model, with each bounded joint turned as near to `start` as its keyframes' constraints allow. The
 * constraints must have their scene, and the result shares the model's memory. */
const kf_model *kf_model_turned_towards(kf_arena *arena, const kf_kinematics *kinematics,
                                        const bool *is_bounded, const kf_constraints *constraints,
                                        const kf_model *model, const double *start);

/* The turns of the goal's bounded joints that the set allows, within two turns of `near`. The first is the
 * nearest. There is always one, which is outside the set if all are. */
kf_equivalents kf_goal_turns(kf_arena *arena, const kf_constraint_set *set, const bool *is_bounded,
                             const double *goal, const double *near);
