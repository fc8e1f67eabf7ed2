/* The pose constraint (Li and Berenson, section 4.1): which ways an object was not turned. */
#pragma once

#include "infer/proposal.h"
#include "infer/trail.h"

/* Returns false if it was turned every way. */
bool kf_find_attitude(kf_arena *arena, const kf_trail *trail, kf_random *random, kf_proposal *proposal);
