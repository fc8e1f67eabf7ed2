/* NLopt's SLSQP, held to a constraint set and the joint limits, with analytic gradients. */
#pragma once

#include "constraint/set.h"

/* gradient may be NULL. */
typedef double kf_cost(const void *context, const double *q, double *gradient);

/* Lowers the cost from q, which must be inside the joint limits. Without a cost, it only seeks the set. The
 * set must have chosen its parts. SLSQP's own verdict says little, so the caller must judge the result. */
void kf_slsqp(const kf_constraint_set *set, kf_cost *cost, const void *context, double *q);
