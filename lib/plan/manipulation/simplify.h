/* Shortcutting within and across modes. The start and the goal stay as they are. */
#pragma once

#include "plan/manipulation/forest.h"

void kf_simplify_mode_paths(kf_planning_context *planning, const kf_manipulation_problem *problem,
                            kf_mode_paths *mode_paths);

/* A search within one mode, between two valid configurations. */
bool kf_find_mode_path(kf_planning_context *planning, const kf_mode *mode, const double *from,
                       const double *to, int iterations, kf_path *path);

void kf_shorten_mode_path(kf_planning_context *planning, kf_mode_path *mode_path);
