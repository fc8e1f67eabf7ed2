/* How near a skill's motion must keep to its keyframes, and the check that a finished plan does. Transitions
 * are left out, since they may move anywhere that their constraints allow. */
#pragma once

#include "plan/sequence/segment_sequence.h"

/* In joint units: the largest via region round a keyframe; and the farthest from a blocked keyframe that a
 * sample may be which replaces it. */
#define KF_MOST_TOLERANCE 0.15
#define KF_FARTHEST_DRAW 1.0

/* How far a blend may cut a corner that a demonstrator made, and how far the smoothed motion may, as joint
 * distances. */
#define KF_SKILL_DEVIATION 0.05
#define KF_SMOOTH_DEVIATION 0.06

double kf_distance_by_units(int dof, const double *units, const double *a, const double *b);

/* How near an intermediate keyframe the path must pass, in joint units: about the width of its kernel. */
double kf_keyframe_tolerance(const kf_keyframe *keyframe, const double *units);

/* Whether a skill may start or end at q, if its keyframe there has the tip at `demonstrated`. It allows for q
 * having been moved by the joint distance `deviation`. */
bool kf_is_near_end(const kf_kinematics *kinematics, const kf_transform *demonstrated, double extent,
                    const double *q, double deviation);

/* Checks that the plan starts and ends near the model's ends, and passes, in order, each intermediate
 * keyframe that it does not list as skipped. Its segments must be the sequence's path segments, and have
 * passed the verifier. */
bool kf_verify_adherence(const kf_planning_context *planning, const kf_segment_sequence *sequence,
                         const kf_plan *plan, kf_error *fault);
