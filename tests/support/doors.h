/* Problems of two and three joints with one passage, which is a little wider or narrower than it must be. So
 * whether they have a solution is known from their sizes. */
#pragma once

#include "support/fixtures.h"

enum { DOOR_KINDS = 5 };
extern const char *const DOOR_NAMES[DOOR_KINDS];

typedef struct {
    kf_plan_request request; /* For the ensemble, and with prove_infeasible. */
    bool is_open;
} door;

/* Its kind is the seed modulo DOOR_KINDS. The passage is `spare` wider than needed, as a share. */
door door_of(int seed, double spare);

/* With a `spare` of either sign, whose size is from `least` to 0.3. */
door random_door(int seed, double least);

/* Why a proof, which may have been made for another width, does not hold for this door; NULL if it does. */
const char *flaw_in_proof(const kf_proof *proof, door d);
