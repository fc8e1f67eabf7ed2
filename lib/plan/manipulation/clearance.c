#include "plan/manipulation/clearance.h"

#include "plan/manipulation/simplify.h"
#include "plan/rrt/taper.h"
#include "plan/rrt/tighten.h"

/* Each search has twice the iterations of the last, and wider tapers. */
enum { FIRST_ITERATIONS = 512, MOST_SEARCHES = 7 };

/* NULL at the start and the goal. */
static const kf_path *approach_to(const kf_mode_path *mode_path, int end)
{
    return mode_path->ends[end] ? &mode_path->ends[end]->approaches[mode_path->mode->held >= 0] : NULL;
}

/* Several paths may lie in one mode, so each gets a copy for its own tapers. */
static void add_tapers(kf_planning_context *planning, kf_mode_path *mode_path)
{
    kf_mode *mode = mode_path->mode = KF_COPY(planning->arena, mode_path->mode, 1);
    mode->space.world.clearance = planning->options.clearance;
    for (int end = 0; end < 2; end++) {
        kf_path point = kf_path_new(planning->arena, planning->dof);
        kf_path_add(&point, end ? kf_path_last(&mode_path->path) : mode_path->path.points);
        const kf_path *approach = approach_to(mode_path, end);
        kf_taper *taper = kf_taper_for(planning, &mode->space, approach ? approach : &point);
        if (taper)
            *KF_APPEND(planning->arena, mode->space.world.tapers) = taper;
    }
}

static bool replan(kf_planning_context *planning, kf_mode_path *mode_path)
{
    const kf_validity_space *space = &mode_path->mode->space;
    kf_path old = mode_path->path, found;
    if (kf_is_certified(space, planning->isa, old.points, old.count,
                        KF_BUDGET_SEARCH(&planning->termination)))
        return true;
    for (int search = 0; search < MOST_SEARCHES && !kf_must_stop(planning); search++) {
        if (kf_find_mode_path(planning, mode_path->mode, old.points, kf_path_last(&old),
                              FIRST_ITERATIONS << search, &found)) {
            mode_path->path = found;
            kf_shorten_mode_path(planning, mode_path);
            return true;
        }
        kf_widen_tapers(&space->world);
    }
    return false;
}

bool kf_replan_mode_paths(kf_planning_context *planning, kf_mode_paths *mode_paths, kf_plan *plan,
                          kf_error *fault)
{
    for (kf_mode_path *mode_path = mode_paths->items; mode_path < mode_paths->items + mode_paths->count;
         mode_path++) {
        add_tapers(planning, mode_path);
        if (!replan(planning, mode_path)) {
            kf_nearest_obstacle tightest = {.distance = INFINITY};
            kf_find_tightest_place(planning, &mode_path->mode->space.world, &mode_path->path, &tightest);
            return kf_fail_on_clearance(planning, &tightest, plan, fault);
        }
        const kf_path *approaches[2] = {approach_to(mode_path, 0), approach_to(mode_path, 1)};
        if (kf_tighten_tapers(planning, &mode_path->mode->space, &mode_path->path, approaches, plan))
            kf_shorten_mode_path(planning, mode_path);
    }
    return true;
}
