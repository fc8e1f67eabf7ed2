#include "plan/objects/polish.h"

#include "plan/search.h"
#include "plan/shorten.h"

enum { SHORTCUT_ITERATIONS = 256, RESEATING_ITERATIONS = 32, MOST_SWEEPS = 4 };

/* A new grasp must promise to save this share of its two errands. */
static const double LEAST_GAIN = 0.15;

static bool find_path(kf_planner *planner, const kf_mode *mode, const double *from, const double *to,
                      int iterations, kf_path *path)
{
    kf_path starts = kf_path_new(planner->arena, planner->dof), goals = starts;
    *path = starts;
    kf_path_add(&starts, from);
    kf_path_add(&goals, to);
    kf_query query = {.space = &mode->space, .starts = &starts, .goals = &goals, .iterations = iterations};
    return kf_search(planner, &query, path, &(kf_index_pair){0});
}

/* It is quicker to test the shortcuts at samples and to prove only the result, which seldom fails. */
static void shorten(kf_planner *planner, kf_errand *errand)
{
    kf_path sampled = kf_path_new(planner->arena, planner->dof);
    kf_path_add_range(&sampled, &errand->path, 0, errand->path.count);
    kf_rigour rigour = planner->rigour;
    planner->rigour = KF_PROVE_AT_THE_END;
    kf_shorten(planner, &errand->mode->space, &(kf_style){0}, &sampled);
    planner->rigour = rigour;
    if (kf_is_proved(planner, &errand->mode->space, sampled.points, sampled.count,
                     KF_EFFORT_SEARCH(&planner->cutoff)))
        errand->path = sampled;
    else
        kf_shorten(planner, &errand->mode->space, &(kf_style){0}, &errand->path);
}

/* A route that comes back to a mode may not have needed to leave it. */
static void skip_detours(kf_planner *planner, kf_errands *errands)
{
    kf_errand *all = errands->items;
    for (int first = 0; first < errands->count; first++) {
        for (int last = errands->count - 1; last > first; last--) {
            kf_path path;
            if (all[last].mode != all[first].mode ||
                !find_path(planner, all[first].mode, all[first].path.points, kf_path_last(&all[last].path),
                           SHORTCUT_ITERATIONS, &path))
                continue;
            all[first].path = path;
            all[first].ends[1] = all[last].ends[1];
            memmove(all + first + 1, all + last + 1, (size_t)(errands->count - last - 1) * sizeof *all);
            errands->count -= last - first;
            break;
        }
    }
}

/* Takes the same grasp between two errands in another posture, which begins as `share` of the way between
 * their far ends. Returns whether that is shorter. */
static bool reseat(kf_planner *planner, const kf_agenda *agenda, kf_errand pair[2], double share)
{
    const kf_transition *old = pair[0].ends[1];
    const double *from = pair[0].path.points, *to = kf_path_last(&pair[1].path);
    double q[KF_MAX_JOINTS], length = kf_path_length(&pair[0].path) + kf_path_length(&pair[1].path);
    kf_joints_between(planner->dof, from, to, share, q);
    if (!kf_reach_handle(agenda, old->site, &old->modes[KF_IN_HAND]->holds[old->site->object], q) ||
        kf_joints_distance(planner->dof, from, q) + kf_joints_distance(planner->dof, q, to) >
            (1 - LEAST_GAIN) * (kf_joints_distance(planner->dof, from, old->ways->points) +
                                kf_joints_distance(planner->dof, old->ways->points, to)))
        return false;
    const kf_transition *other =
        kf_transition_at(planner, agenda, old->site, old->modes[KF_IN_HAND], q, old->share);
    if (!other)
        return false;
    kf_errand tried[] = {pair[0], pair[1]};
    int side = pair[0].mode->held >= 0;
    tried[0].ends[1] = tried[1].ends[0] = other;
    if (!find_path(planner, pair[0].mode, from, kf_path_last(&other->ways[side]), RESEATING_ITERATIONS,
                   &tried[0].path) ||
        !find_path(planner, pair[1].mode, kf_path_last(&other->ways[!side]), to, RESEATING_ITERATIONS,
                   &tried[1].path))
        return false;
    shorten(planner, &tried[0]);
    shorten(planner, &tried[1]);
    if (kf_path_length(&tried[0].path) + kf_path_length(&tried[1].path) >= length)
        return false;
    memcpy(pair, tried, sizeof tried);
    return true;
}

void kf_polish(kf_planner *planner, const kf_agenda *agenda, kf_errands *errands)
{
    skip_detours(planner, errands);
    for (int i = 0; i < errands->count; i++)
        shorten(planner, &errands->items[i]);
    bool has_gained = true;
    for (int sweep = 0; sweep < MOST_SWEEPS && has_gained && !kf_planner_must_stop(planner); sweep++) {
        has_gained = false;
        for (kf_errand *pair = errands->items; pair < errands->items + errands->count - 1; pair++)
            has_gained |= reseat(planner, agenda, pair, 0.5) || reseat(planner, agenda, pair, 0) ||
                          reseat(planner, agenda, pair, 1);
    }
}
