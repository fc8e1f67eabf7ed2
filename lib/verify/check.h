/* Checks motion that exists already, whoever made it, and says where it first goes wrong. The verifier of
 * our own plans runs the same checks. */
#pragma once

#include "verify/check_request.h"

/* Its name in the API. */
const char *kf_fault_code(kf_fault_kind kind);

typedef struct {
    bool valid;
    double clearance; /* A proved lower bound on the distance to any obstacle, m; 0 after a collision. */
    kf_fault fault;   /* The earliest, unless it is valid. */
} kf_check_result;

/* Returns false only for a request that cannot be checked, such as one whose constraints do not compile. */
bool kf_check_motion(const kf_check_request *request, kf_check_result *result, kf_error *error);

/* The same, but it lists every edge that fails, for a planner to mend. Collisions and constraints are then
 * only KF_FAULT_NOT_PROVED, since it takes time to find out more. */
bool kf_find_faults(const kf_check_request *request, kf_faults *faults, double *clearance, kf_error *error);

/* A quick look, which spares a check that could only fail. Returns -1 if it finds none, which proves nothing.
 */
int kf_first_colliding_point(kf_worlds *worlds, kf_isa isa, const kf_plan *plan);
