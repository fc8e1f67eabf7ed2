/* Inputs that several suites share, for odd_robot(). */
#pragma once

#include "support/fixtures.h"

enum { SAMPLE_CONSTRAINTS = 16 };

/* Every type, also with a frame, an offset and relative_to. Each holds for a fair share of configurations. */
const kf_constraints *sample_constraint(const kf_robot *robot, int index);

/* One obstacle of each shape, and a thin plate. */
const kf_scene *sample_scene(void);
