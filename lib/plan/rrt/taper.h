/* Lets a search with a clearance reach the places where the task itself has less; see kf_taper. */
#pragma once

#include "plan/common/context.h"
#include "trajectory/result.h"
#include "world/nearest_obstacle.h"

/* Makes a taper for a way that the robot must take: a configuration of the task, and any approach that leads
 * away from it. The space has the clearance. The taper is about the smallest from which the robot can get
 * out. Returns NULL if the whole way keeps the clearance. */
kf_taper *kf_taper_for(kf_planning_context *planning, const kf_validity_space *space, const kf_path *way);

/* Adds a row of narrow tapers along a way, which allow what the configurations of the `task` need. */
void kf_add_tapers_along(kf_planning_context *planning, kf_world *world, const kf_path *task,
                         const kf_path *way);

bool kf_has_wide_taper(const kf_world *world);

/* For a search that has stalled. What was valid stays valid. */
void kf_widen_tapers(const kf_world *world);

/* Lowers *tightest to where a path that was found without the clearance falls shortest of it. */
void kf_find_tightest_place(const kf_planning_context *planning, const kf_world *world, const kf_path *path,
                            kf_nearest_obstacle *tightest);

/* Fails with `timed_out`, because no motion was found that keeps the clearance. Returns false. */
bool kf_fail_on_clearance(const kf_planning_context *planning, const kf_nearest_obstacle *tightest,
                          kf_plan *plan, kf_error *failure);
