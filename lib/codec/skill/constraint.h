/* Constraints in the API's JSON. */
#pragma once

#include "codec/json/field.h"
#include "constraint/constraint.h"

/* Reads a constraint, and adds it or replaces the one with its id. If it has no `id` it gets the given one.
 */
bool kf_read_constraint(kf_field field, const char *id, kf_constraints *constraints);

/* Reads an array, which may be absent. One without an id gets its place in the array, from 1. */
kf_constraints *kf_constraints_from_json(kf_field array);

/* The `bounds` of a tsr whose ranges have both ends or none, as a new reference. */
json_t *kf_bounds_to_json(const kf_range *ranges);

/* Both return a new reference: the constraints as they were read, and the ids in `bits`. */
json_t *kf_constraints_to_json(const kf_constraints *constraints);
json_t *kf_constraint_ids_to_json(const kf_constraints *constraints, kf_constraint_bits bits);

/* Reads an array of ids of these constraints, which may be absent. */
kf_constraint_bits kf_read_constraint_ids(kf_field ids, const kf_constraints *constraints);
