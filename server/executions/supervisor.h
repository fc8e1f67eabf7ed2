#pragma once

#include "executions/execution.h"

/* The body of an execution's supervising thread. It lets go of the arm, and sets the outcome, before it
 * returns. */
void *supervise(void *active);

/* Ends one whose threads cannot be started. */
void fail_unstarted(execution *e);
