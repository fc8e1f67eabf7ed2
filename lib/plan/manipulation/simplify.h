/* Shortcutting within and across modes. The start and the goal stay as they are. */
#pragma once

#include "plan/manipulation/forest.h"

void kf_simplify_mode_paths(kf_planning_context *planning, const kf_manipulation_problem *problem,
                            kf_mode_paths *mode_paths);
