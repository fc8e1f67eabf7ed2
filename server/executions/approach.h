/* The short way from where an arm stands, within its driver's tolerance, to the exact start of its plan. A
 * controller would otherwise jump there. */
#pragma once

#include "executions/run_state.h"

/* Returns whether the run may go on. */
bool approach_start(run_state *r);
