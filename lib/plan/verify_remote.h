/* Checks a plan that was made elsewhere. Beyond what the verifier proves, it must answer the request: have
 * its ends and the very segments that the request calls for, and pass a skill's keyframes. Each function says
 * in `fault` what does not hold. */
#pragma once

#include "plan/infeasible/prove_infeasible.h"
#include "plan/task/builder.h"

/* Comes first, since a skill's states depend on its way: the plan's `branch` and `followed_demo`, either
 * of which may be NULL. */
bool kf_take_remote_way(kf_plan_builder *builder, const char *branch, const char *demo, kf_error *fault);

/* The builder's plan must have its trajectory, its segments and its events. Only a pick-and-place chooses the
 * states of its segments; any other plan gets those that the request calls for. A plan of steps also has what
 * the worker says of each. */
bool kf_verify_remote_motion(kf_plan_builder *builder, kf_error *fault);

/* Makes the builder's plan infeasible, if the lattice proves that. */
bool kf_verify_remote_proof(kf_plan_builder *builder, kf_lattice_reader *read, const void *source,
                            kf_error *fault);
