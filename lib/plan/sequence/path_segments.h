/* A sequence's paths, with all that timing needs to know of the task: where the robot rests and for how long,
 * how near it must keep to each corner, and the demonstrated pace. */
#pragma once

#include "plan/sequence/segment_sequence.h"

/* A path segment for each segment. A transition that has a handover, or a constraint that neither side has,
 * gets one too, of zero length. If the sequence has no solution, all the paths are empty. */
kf_path_segments kf_path_segments_of(const kf_planning_context *planning,
                                     const kf_segment_sequence *sequence);

/* By segment of the sequence, its segment of the plan, which must have those of kf_path_segments_of. */
const kf_segment *kf_planned_segments(const kf_planning_context *planning,
                                      const kf_segment_sequence *sequence, const kf_plan *plan);
