/* From a learned surface to a triangulated one. */
#pragma once

#include "plan/divide.h"
#include "proof/lattice.h"

/* Fills an empty lattice, with cells of about `spacing`, with the divide's values: on the part of its
 * positive side that holds `seed`, and one vertex beyond. Returns false if that is too many, or the cutoff
 * came. */
bool kf_triangulate(const kf_divide *divide, const kf_roadmap *roadmap, const double *seed, double spacing,
                    kf_crew crew, kf_lattice *lattice);
