/* Which of a user's constraints apply at each point of a pick-and-place. A constraint on an object applies
 * while that object is held, one that names no frame applies while any is, and all others apply throughout.
 * The parts of an all_of are judged one by one. */
#pragma once

#include "constraint/constraint.h"

/* The constraints that must hold while `object` is held, or with NULL while the hand is empty. They must have
 * their scene. */
kf_constraint_bits kf_kept_while_holding(const kf_constraints *stated, const char *object);

/* Fails for an any_of that cannot be stated for an empty hand: one that names an object, and also restricts
 * the robot in each of its alternatives. */
bool kf_check_scopes(const kf_constraints *stated, kf_error *error);
