#include "plan/sequence/via_points.h"

#include "constraint/evaluate.h"
#include "plan/roadmap/ensemble.h"
#include "plan/rrt/cbirrt.h"
#include "plan/rrt/guide.h"
#include "plan/sequence/adherence.h"

enum { DRAWN = 2 * KF_MAX_LANES, LOOK_AHEAD = 3 };
static const double WIDEST_DRAW = 3; /* In bandwidths. */

/* The radius of a via region that the path must go through, in joint units. */
static const double NO_TOLERANCE = 1e-6;

typedef struct {
    kf_planning_context *planning;
    const kf_model *model;
    const kf_segment_problem *segment;
    kf_partial_path *partial_path;
    double shift[KF_MAX_JOINTS];
    kf_path waypoints;
    kf_indices keyframes; /* The keyframe that each waypoint stands for. */
    kf_path here, targets, hop;
} via_planner;

void kf_segment_turns(const kf_segment_sequence *sequence, const kf_segment_problem *segment,
                      const double *start, double *shift)
{
    const double *demonstrated = sequence->model->keyframes.items[segment->stage->first].positions;
    for (int j = 0; j < sequence->model->dof; j++)
        shift[j] = sequence->turns_freely[j] ? kf_angle_near(0, start[j] - demonstrated[j]) : 0;
}

static double distance_in_units(const via_planner *f, const double *a, const double *b)
{
    return kf_distance_by_units(f->model->dof, f->partial_path->via.units, a, b);
}

/* The keyframe's typical configuration if it is valid, or else its likeliest valid sample. */
static bool choose_waypoint(const via_planner *f, const kf_keyframe *keyframe, double *q)
{
    kf_planning_context *planning = f->planning;
    kf_joints_copy(planning->dof, keyframe->positions, q);
    if (kf_keep_valid(planning, &f->segment->space, q, 1))
        return true;

    double draws[DRAWN * KF_MAX_JOINTS], likelihoods[DRAWN];
    bool inside[DRAWN];
    for (int i = 0; i < DRAWN; i++)
        kf_density_sample(&keyframe->density, &planning->random, 1 + (WIDEST_DRAW - 1) * i / DRAWN,
                          KF_ROW(draws, i, planning->dof));
    kf_project(&f->segment->space.set, draws, DRAWN, inside);
    int count = kf_keep_valid(planning, &f->segment->space, draws, DRAWN), best = 0;
    if (count == 0)
        return false;
    kf_density_log(&keyframe->density, draws, count, likelihoods);
    for (int i = 0; i < count; i++) {
        /* The density may also cover other arm postures than the neighbouring keyframes have, so distant
         * samples are penalised. */
        likelihoods[i] -= pow(distance_in_units(f, KF_ROW(draws, i, planning->dof), keyframe->positions) /
                                  KF_MOST_TOLERANCE,
                              2) /
                          2;
        best = likelihoods[i] > likelihoods[best] ? i : best;
    }
    if (distance_in_units(f, KF_ROW(draws, best, planning->dof), keyframe->positions) > KF_FARTHEST_DRAW)
        return false;
    kf_joints_copy(planning->dof, KF_ROW(draws, best, planning->dof), q);
    return true;
}

static void choose_waypoints(via_planner *f)
{
    for (int index = f->segment->stage->first + 1; index < f->segment->stage->last; index++) {
        double q[KF_MAX_JOINTS];
        const kf_keyframe *keyframe = &f->model->keyframes.items[index];
        if (kf_guides_have_left(&f->segment->space, keyframe) || !choose_waypoint(f, keyframe, q))
            continue;
        for (int j = 0; j < f->model->dof; j++)
            q[j] += f->shift[j];
        kf_path_add(&f->waypoints, q);
        *KF_APPEND(f->planning->arena, f->keyframes) = index;
    }
}

static bool is_strict(const via_planner *f)
{
    return f->planning->options.reconstruction == KF_RECONSTRUCTION_KEYFRAMES;
}

static void skip_until(const via_planner *f, int *passed, int keyframe)
{
    while (++*passed < keyframe)
        *KF_APPEND(f->planning->arena, f->partial_path->skipped) = *passed;
}

static void region_at(const via_planner *f, int waypoint)
{
    const kf_keyframe *keyframe = &f->model->keyframes.items[f->keyframes.items[waypoint]];
    const double *centre = kf_path_at(&f->waypoints, waypoint);
    double typical[KF_MAX_JOINTS];
    for (int j = 0; j < f->model->dof; j++)
        typical[j] = keyframe->positions[j] + f->shift[j];
    /* A sample that replaces a blocked keyframe is only a guess, so its via region is larger. */
    double tolerance =
        kf_keyframe_tolerance(keyframe, f->partial_path->via.units) + distance_in_units(f, centre, typical);
    *KF_APPEND(f->planning->arena, f->partial_path->via.regions) =
        (kf_via_region){centre, is_strict(f) ? NO_TOLERANCE : tolerance};
}

/* Extends the partial path to one of the targets, and returns which, or -1. */
static int hop(via_planner *f, int iterations)
{
    kf_path_restart(&f->here, kf_path_last(&f->partial_path->path));
    kf_query query = {&f->segment->space,
                      &f->here,
                      &f->targets,
                      &f->segment->stage->density,
                      f->shift,
                      iterations,
                      f->planning->options.planner == KF_SEARCH_ENSEMBLE ? f->segment->ensemble : NULL,
                      false};
    kf_index_pair ends;
    if (!kf_search_with(query.ensemble ? kf_ensemble_search : kf_cbirrt, f->planning, &query, &f->hop, &ends))
        return -1;
    kf_path_add_range(&f->partial_path->path, &f->hop, 1, f->hop.count);
    return ends.second;
}

int kf_plan_via_points(kf_planning_context *planning, const kf_segment_sequence *sequence,
                       const kf_segment_problem *segment, const double *start, const kf_path *goals,
                       int iterations, kf_partial_path *partial_path)
{
    kf_path empty = kf_path_new(planning->arena, planning->dof);
    via_planner f = {.planning = planning,
                     .model = sequence->model,
                     .segment = segment,
                     .partial_path = partial_path,
                     .waypoints = empty,
                     .here = empty,
                     .targets = empty,
                     .hop = empty};
    kf_segment_turns(sequence, segment, start, f.shift);
    kf_path_restart(&partial_path->path, start);
    for (int j = 0; j < planning->dof; j++)
        partial_path->via.units[j] = kf_joint_unit(&planning->kinematics->joints[j], sequence->model->extent);
    choose_waypoints(&f);

    int look_ahead = is_strict(&f) ? 1 : LOOK_AHEAD;
    for (int next = 0, passed = segment->stage->first;;) {
        int window = kf_min_int(look_ahead, f.waypoints.count - next);
        f.targets.count = 0;
        kf_path_add_range(&f.targets, &f.waypoints, next, next + window);
        if (window < look_ahead)
            kf_path_add_range(&f.targets, goals, 0, goals->count);
        int reached = hop(&f, iterations);
        if (reached >= window) {
            skip_until(&f, &passed, segment->stage->last);
            return reached - window;
        }
        if (reached < 0 && window < look_ahead)
            return -1;
        if (reached >= 0) {
            skip_until(&f, &passed, f.keyframes.items[next + reached]);
            region_at(&f, next + reached);
        }
        next += reached < 0 ? window : reached + 1;
    }
}
