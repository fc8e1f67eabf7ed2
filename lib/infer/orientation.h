/* The pose constraint (Li and Berenson, section 4.1): which ways an object was not turned. */
#pragma once

#include "infer/pose_path.h"
#include "infer/proposal.h"

/* Returns false if it was turned every way. */
bool kf_infer_orientation_constraint(kf_arena *arena, const kf_pose_path *pose_path, kf_random *random,
                                     kf_proposal *proposal);
