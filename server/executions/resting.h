/* The supervisor while the arm rests. */
#pragma once

#include "executions/run_state.h"

/* Returns when the run has a plan that begins where the arm is and holds in the present scene, however long
 * that takes; or false when the run may not go on. */
bool await_clear_way(run_state *r);
