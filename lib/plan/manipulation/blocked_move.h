/* Says what stopped the search for a move of an object. */
#pragma once

#include "plan/manipulation/move_search.h"

/* Fails the plan with this code, because no grasp was found in `tries` attempts at one end of the move,
 * KF_PICK or KF_PLACE. Returns false. */
bool kf_fail_on_grasp(const kf_move_search *search, int end, int tries, const char *code, kf_plan *plan);

/* Both fail a plan that has run out of time or is cancelled: during a move, or after the last one in the mode
 * `last`. */
void kf_fail_on_move(const kf_move_search *search, kf_plan *plan);
void kf_fail_on_return(const kf_forest *forest, const kf_mode *last, int move_count, kf_plan *plan);
