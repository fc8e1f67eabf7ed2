/* The check that a finished plan does what its keyframes ask. Transitions that are not pinned are left out,
 * since they may move anywhere that their constraints allow. */
#pragma once

#include "plan/sequence/segment_sequence.h"

/* Whether a keyframe that has to give way may do so as far as q, if its tip is at `demonstrated`. It allows
 * for q having been moved by the joint distance `deviation`. */
bool kf_is_near_end(const kf_kinematics *kinematics, const kf_transform *demonstrated, double extent,
                    const double *q, double deviation);

/* Checks that the plan hits each pin, rests where it must, and starts and ends near the model's ends. Its
 * segments must be the sequence's path segments, and have passed the verifier.
 *
 * Sets the plan's visits, and its skipped keyframes: the intermediate ones that it does not pass, in order,
 * or that the options ignore.
 */
bool kf_verify_adherence(const kf_planning_context *planning, const kf_segment_sequence *sequence,
                         kf_plan *plan, kf_error *fault);
