/* The start and the goal that a request gives. Each function fails the plan with the reason. */
#pragma once

#include "plan/common/request.h"

/* The name of an end, and its failure codes. */
typedef struct {
    const char *name, *out_of_limits, *in_collision, *violates_constraint;
} kf_end_kind;

extern const kf_end_kind KF_START, KF_GOAL;

/* Clamps q to the limits if it is only a rounding error outside them. Returns a joint that is farther
 * outside, or -1. */
int kf_admit_to_limits(const kf_kinematics *kinematics, const kf_end_kind *kind, double *q, kf_error *error);

/* Returns the given configuration, inside the limits, or NULL if it is outside them or collides. */
const double *kf_admit_end(kf_planning_context *planning, const kf_end_kind *kind, const double *given,
                           const kf_validity_space *space, kf_plan *plan);

/* Whether q is the given end, as it was admitted. With `may_turn`, a continuous joint may be at any whole
 * turn. An end that is NULL is anywhere. This one fails no plan. */
bool kf_is_at_end(const kf_kinematics *kinematics, const double *given, const double *q, bool may_turn);

bool kf_end_is_inside(const kf_end_kind *kind, const kf_constraint_set *set, const double *q, kf_plan *plan);
