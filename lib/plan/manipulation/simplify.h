/* Makes a route through modes shorter, with the same ends. */
#pragma once

#include "plan/manipulation/forest.h"

void kf_simplify_mode_paths(kf_planning_context *planning, const kf_manipulation_problem *problem,
                            kf_mode_paths *mode_paths);
