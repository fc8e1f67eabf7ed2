/* The supervisor while the arm moves. */
#pragma once

#include "executions/run_state.h"

/* Runs the plan from where the arm rests to its next gripper command, or its end. New plans are spliced in on
 * the way. It ends early, by a brake, if it is asked to stop or has no plan that holds. Unless the arm has
 * failed, it then stands at the run's `place`. */
void move_to_next_rest(run_state *r);
