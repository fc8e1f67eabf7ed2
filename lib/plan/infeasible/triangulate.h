/* From a learned surface to a triangulated one. */
#pragma once

#include "plan/roadmap/sdcl.h"
#include "proof/lattice.h"

/* Fills an empty lattice, whose cells are about `spacing` wide, with the manifold's values. It covers the
 * connected positive region that holds `seed`, and one vertex beyond. Returns false if that takes too many
 * vertices or too long. */
bool kf_triangulate(const kf_sdcl_manifold *manifold, const kf_roadmap *roadmap, const double *seed,
                    double spacing, kf_parallel_options parallel, kf_lattice *lattice);
