/* The multi-tree search over placements and grasps (Zorina et al.; Kovář). */
#pragma once

#include "plan/common/goal_set.h"
#include "plan/manipulation/forest.h"

/* `first` is the mode at the start. Fails the plan, with the reason, if it finds no solution. */
bool kf_search_modes(kf_planning_context *planning, const kf_manipulation_problem *problem,
                     const kf_mode *first, kf_goal_set *goal_set, kf_mode_paths *mode_paths, kf_plan *plan);
