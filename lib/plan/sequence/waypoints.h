/* The demonstrated path of one segment, fitted to a request: to its ends, its constraints and its scene. */
#pragma once

#include "plan/sequence/segment_sequence.h"

/* The whole turns that bring the segment's demonstrations to where `start` is. */
void kf_segment_turns(const kf_segment_sequence *sequence, const kf_segment_problem *segment,
                      const double *start, double *shift);

/* One for each point of the demonstrated path that is valid, or could be made so. The first is at `start`,
 * and the last at `goal`. A segment without a stage has just those two. */
kf_waypoints kf_waypoints_of(kf_planning_context *planning, const kf_segment_sequence *sequence,
                             const kf_segment_problem *segment, const double *start, const double *goal);
