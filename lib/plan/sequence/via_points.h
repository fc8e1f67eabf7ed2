/* Plans one segment with its intermediate keyframes as via-points, which keeps the demonstrator's style. */
#pragma once

#include "plan/sequence/segment_sequence.h"

/* The whole turns that bring the segment's demonstrations to where `start` is. */
void kf_segment_turns(const kf_segment_sequence *sequence, const kf_segment_problem *segment,
                      const double *start, double *shift);

/* Fills `partial_path` with a path from `start` to one of the goals, and returns which, or -1. A keyframe
 * that is invalid, or is not reached within `iterations`, is skipped. */
int kf_plan_via_points(kf_planning_context *planning, const kf_segment_sequence *sequence,
                       const kf_segment_problem *segment, const double *start, const kf_path *goals,
                       int iterations, kf_partial_path *partial_path);
