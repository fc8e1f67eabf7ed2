/* Chooses which way of a skill to take, by planning on them in turn. A single motion has just one. */
#pragma once

#include "plan/sequence/segment_sequence.h"

/* Sets the sequence with its solution, and gives the plan and the worlds what kf_chain_begin does for the
 * way that is taken. If there is none, it fails the plan with the reason on the most promising branch, or
 * sets `error`. */
bool kf_search_branches(kf_planning_context *planning, const kf_plan_request *request, kf_worlds *worlds,
                        kf_segment_sequence *sequence, kf_plan *plan, kf_error *error);
