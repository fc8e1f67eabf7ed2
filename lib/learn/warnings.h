/* What a model says about its constraints: where they conflict, where they could not be learned from, and
 * which of them the demonstrations do not bear out. */
#pragma once

#include "learn/model.h"

/* The alignment's annotations must stand for the model's constraints. Fails if one does not fit the robot. */
bool kf_warn_of_constraints(const kf_kinematics *kinematics, const kf_aligned_demos *aligned, kf_model *model,
                            kf_error *error);

/* Warns where another limb than the tip is nearer to an anchor's object, and of a grasp whose orientation
 * differs between placements and follows nothing. */
void kf_warn_of_anchors(const kf_kinematics *kinematics, kf_model *model);
