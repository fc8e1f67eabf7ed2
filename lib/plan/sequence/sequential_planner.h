/* IPD relaxation: finds a path through every transition of a sequence, without committing to one point in
 * any. */
#pragma once

#include "plan/sequence/segment_sequence.h"

/* Points `partial_paths[i]` at the motion along segment i. If there is none, fails the plan with the
 * reason, unless its worlds have a clearance and the time ran out. */
bool kf_plan_sequence(kf_planning_context *planning, kf_segment_sequence *sequence,
                      kf_partial_path **partial_paths, kf_plan *plan);
