/* The failure of a search that has run out of time: what stopped it, and what can help. */
#pragma once

#include "plan/infeasible/obstruction.h"

typedef struct {
    const char *where;       /* As in "no motion was found `where`". */
    const char *alternative; /* What the user can do besides moving an obstacle, such as "change the goal". */
    kf_obstruction obstruction;
} kf_timeout;

/* Fails the plan as "timed_out", or as "cancelled" if it is that by now. The obstruction's contacts must be
 * in the plan's failure_info already. Returns false. */
bool kf_fail_on_timeout(kf_planning_context *planning, const kf_timeout *timeout, kf_plan *plan);
