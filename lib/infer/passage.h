/* The guide for one part of the demonstrated path (Li and Berenson, section 4.4). */
#pragma once

#include "infer/free_space.h"
#include "infer/proposal.h"

/* The guide's region holds the anchor of each free space, and as many of their samples as leave half of it
 * clear. It is in the frame of the obstacle `reference`, or with -1 of the obstacle that is most in the
 * way. */
kf_constraint kf_guide_through(const kf_free_body *free_body, const kf_free_space *free_spaces, int count,
                               int reference, kf_random *random);
