/* Candidates for a transition: the intersection points of the IPD paper. */
#pragma once

#include "plan/sequence/segment_sequence.h"

/* Adds a few candidates, from farther afield each time. Fails the plan, with the reason, if the transition
 * has never had any and none can be found. */
bool kf_transition_add_candidates(kf_planning_context *planning, const kf_segment_sequence *sequence,
                                  kf_transition *transition, kf_plan *plan);
