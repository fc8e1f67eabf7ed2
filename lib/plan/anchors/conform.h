/* Keyframes that were not learned where they are, and so may be outside their constraints. */
#pragma once

#include "plan/common/request.h"

/* Moves the keyframes of a range inside their constraints, as far as they go. Returns false, with the plan's
 * failure, if that takes an anchored one away from its object. With no plan, any may move. */
bool kf_conform_keyframes(kf_arena *arena, const kf_plan_request *request, kf_model *chain,
                          kf_index_pair keyframes, kf_plan *plan);
