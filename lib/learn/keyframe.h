/* Fits one keyframe to a cluster of aligned frames (lines 2 to 7 of the thesis's Algorithm 2). */
#pragma once

#include "constraint/set.h"
#include "learn/model.h"

enum { KF_MAX_CLUSTER = 48 };

/* Fills the keyframe's positions, pose, density and violated, from at most KF_MAX_CLUSTER frames. */
void kf_keyframe_fit(kf_model *model, const kf_constraint_set *set, const double *frames, int count,
                     kf_random *random, kf_keyframe *keyframe);
