/* The multi-tree search over placements and grasps (Zorina et al.; Kovář). */
#pragma once

#include "plan/objects/forest.h"

/* `first` is the mode at the start. Fails the plan, with the reason, if it finds no route. */
bool kf_explore_holds(kf_planner *planner, const kf_agenda *agenda, const kf_mode *first, kf_errands *errands,
                      kf_plan *plan);
