#include "plan/objects/manipulate.h"

#include "base/clock.h"
#include "plan/ends.h"
#include "plan/failure.h"
#include "plan/objects/explore.h"
#include "plan/objects/itinerary.h"
#include "plan/objects/polish.h"

/* The placement at the start or the goal, if the objects and the robot can be there. Sets that end of the
 * planner's options to what is used of it. */
static const kf_mode *admit(kf_planner *planner, const kf_agenda *agenda, const kf_end_kind *kind,
                            const double **q, kf_plan *plan)
{
    kf_hold *holds = KF_NEW(planner->arena, kf_hold, agenda->objects.count);
    for (int i = 0; i < agenda->objects.count; i++)
        holds[i] = kind == &KF_GOAL ? agenda->objects.items[i].goal : agenda->objects.items[i].start;
    const kf_mode *mode = kf_mode_new(planner, agenda, holds, -1, NULL);
    if (!mode) {
        kf_error_set(&plan->failure, "invalid_mesh", "an object's mesh has no convex hull");
        return NULL;
    }
    for (int i = 0; i < agenda->objects.count; i++) {
        const char *blocker = kf_blocker_of(planner->arena, agenda, mode, i);
        if (!blocker)
            continue;
        kf_blame_object(plan, &agenda->objects.items[i], "object_in_collision",
                        kf_arena_format(planner->arena, "touches '%s' at its %s", blocker, kind->name));
        plan->blame.bodies[0] = plan->blame.object;
        plan->blame.bodies[1] = kf_arena_text(plan->arena, blocker);
        return NULL;
    }
    *q = kf_admit_end(planner, kind, *q, &mode->space, plan);
    return *q && kf_end_is_inside(kind, &mode->space.set, *q, plan) ? mode : NULL;
}

bool kf_manipulate(kf_planner *planner, const kf_agenda *agenda, kf_stretches *stretches, kf_plan *plan)
{
    double since = kf_now();
    /* Objects pass within a millimetre of their supports, which samples would miss. */
    planner->rigour = KF_PROVE_EDGES;
    const kf_mode *first = admit(planner, agenda, &KF_START, &planner->options.start, plan);
    kf_errands errands;
    bool found = first && admit(planner, agenda, &KF_GOAL, &planner->options.goal, plan) &&
                 kf_explore_holds(planner, agenda, first, &errands, plan);
    kf_clock_off(&since, &plan->metrics.search_time);
    if (!found)
        return false;
    kf_polish(planner, agenda, &errands);
    kf_clock_off(&since, &plan->metrics.shortening_time);
    return kf_itinerary_lay(planner, agenda, &errands, stretches, plan);
}
