/* Where one constraint ends as another begins, a transition must meet both. Resampling and the union over
 * demonstrations also close a short gap between two annotations, which is harmless unless the two cannot hold
 * together. */
#pragma once

#include "learn/fit.h"

/* Finds two constraints that meet or overlap on the timeline though no recorded frame names both, and that
 * cannot be met together near the demonstrations. Opens a gap between each such pair in `annotations`, which
 * are by phase, with a warning in the model. Returns false after an error. */
bool kf_open_gaps(const kf_fitter *fitter, kf_constraint_bits *annotations);
