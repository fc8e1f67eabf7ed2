/* Says what stopped the search for a segment, and between which keyframes. */
#pragma once

#include "plan/sequence/segment_sequence.h"

/* Fails the plan, which has run out of time or is cancelled while `query` is the search for the segment
 * `blocked`. Returns false. */
bool kf_fail_on_segment(kf_planning_context *planning, const kf_segment_sequence *sequence, int blocked,
                        const kf_query *query, kf_plan *plan);
