/* Plans one segment along its demonstrated path, and searches only where that is blocked. */
#pragma once

#include "plan/sequence/segment_sequence.h"

/* Fills `partial_path` with a path from `start` to one of the goals, and returns which, or -1. Waypoints that
 * a search does not reach within `iterations` are left out. With none, there is no search. */
int kf_plan_via_points(kf_planning_context *planning, const kf_segment_sequence *sequence,
                       const kf_segment_problem *segment, const double *start, const kf_path *goals,
                       int iterations, kf_partial_path *partial_path);

/* Shortens the path as far as the tolerances of its waypoints allow. */
void kf_shorten_via_points(kf_planning_context *planning, const kf_segment_sequence *sequence,
                           const kf_segment_problem *segment, kf_partial_path *partial_path);
