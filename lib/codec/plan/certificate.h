/* Proofs of infeasibility in the API's JSON. A certificate holds all that it takes to check it. */
#pragma once

#include "codec/json/field.h"
#include "trajectory/result.h"

/* Both return a new reference. */
json_t *kf_barrier_to_json(const kf_barrier *barrier, const kf_constraints *constraints);

/* The plan must have a proof. `robot` and `scene` are the bodies that it was planned for, and are taken over;
 * the scene may be NULL. */
json_t *kf_certificate_to_json(const kf_plan *plan, json_t *robot, json_t *scene);

/* Proves it again from nothing but its content, and returns its barrier as a new reference. Otherwise returns
 * NULL: with the error "not_proved" if it was read, but does not hold. */
json_t *kf_check_certificate(kf_field certificate, const kf_limits *limits, kf_parallel_options parallel);

/* Reads only its cells and vertices. */
bool kf_read_lattice(const kf_field *certificate, kf_lattice *lattice);
