/* Demonstrations that stir or write a few millimetres apart still agree on the size of their loops. Cutting
 * inside by a share of their spread would shrink those. */
#pragma once

#include "base/arena.h"
#include "base/se3.h"

/* By point of a tip's path: the radius of the smallest loop that it is on, m, or infinity. */
double *kf_loop_radii(kf_arena *arena, const kf_vec3 *tips, int count);
