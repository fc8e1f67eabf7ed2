/* From a learned surface to a triangulated one. */
#pragma once

#include "plan/roadmap/sdcl.h"
#include "proof/lattice.h"

/* Fills an empty lattice, with cells of about `spacing`, with the manifold's values: on the part of its
 * positive side that holds `seed`, and one vertex beyond. Returns false if that is too many, or the
 * termination condition came. */
bool kf_triangulate(const kf_sdcl_manifold *manifold, const kf_roadmap *roadmap, const double *seed,
                    double spacing, kf_parallel_options parallel, kf_lattice *lattice);
