/* What the verifier asks of a pick-and-place besides: that each object is held by a handle or rests on a
 * support in every segment, from its start to its goal, and that no segment leaves out a constraint. That
 * carriers agree where they hand over, and that nothing collides, is as in any plan. */
#pragma once

#include "plan/manipulation/problem.h"

bool kf_verify_attachments(const kf_manipulation_problem *problem, const kf_plan *plan, kf_error *fault);
