/* From recordings to resampled demos. */
#pragma once

#include "learn/resampled_demo.h"

/* Fails if a recording is of other joints, or names a constraint that is not defined. `unwrapped` gets each
 * recording's frames with the turns that its samples have, in `scratch`. */
bool kf_resample_demos(kf_arena *arena, const kf_kinematics *kinematics, const kf_constraints *constraints,
                       const kf_recording *const *recordings, int count, kf_annotation_mode mode,
                       kf_resampled_demos *demos, kf_arena *scratch, double **unwrapped, kf_error *error);

void kf_features_at(const kf_kinematics *kinematics, double extent, const double *q, double *features);

/* The angle that a continuous joint's demos begin within half a turn of: 0, unless a joint_range among
 * `labels` says where. */
double kf_first_turn(const kf_joint *joint, const kf_constraints *constraints, kf_constraint_bits labels);
