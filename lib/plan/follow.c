#include "plan/follow.h"

#include "constraint/evaluate.h"
#include "plan/adherence.h"
#include "plan/guide.h"
#include "plan/search.h"

enum { DRAWN = 2 * KF_MAX_LANES, LOOK_AHEAD = 3 };
static const double WIDEST_DRAW = 3; /* In bandwidths. */

/* The radius of an anchor that the path must go through, in joint units. */
static const double NO_LEEWAY = 1e-6;

typedef struct {
    kf_planner *planner;
    const kf_model *model;
    const kf_leg *leg;
    kf_arrival *arrival;
    double shift[KF_MAX_JOINTS];
    kf_path waypoints;
    kf_indices keyframes; /* Of the waypoints. */
    kf_path here, targets, hop;
} follower;

void kf_leg_shift(const kf_course *course, const kf_leg *leg, const double *start, double *shift)
{
    const double *shown = course->model->keyframes.items[leg->stage->first].positions;
    for (int j = 0; j < course->model->dof; j++)
        shift[j] = course->turns_freely[j] ? kf_angle_near(0, start[j] - shown[j]) : 0;
}

static double distance_in_units(const follower *f, const double *a, const double *b)
{
    return kf_distance_in_units(f->model->dof, f->arrival->style.units, a, b);
}

/* The keyframe's typical configuration if it is valid, or else its likeliest valid sample. */
static bool choose_waypoint(const follower *f, const kf_keyframe *keyframe, double *q)
{
    kf_planner *planner = f->planner;
    kf_joints_copy(planner->dof, keyframe->positions, q);
    if (kf_keep_valid(planner, &f->leg->space, q, 1))
        return true;

    double draws[DRAWN * KF_MAX_JOINTS], likelihoods[DRAWN];
    bool inside[DRAWN];
    for (int i = 0; i < DRAWN; i++)
        kf_density_sample(&keyframe->density, &planner->random, 1 + (WIDEST_DRAW - 1) * i / DRAWN,
                          KF_ROW(draws, i, planner->dof));
    kf_project(&f->leg->space.set, draws, DRAWN, inside);
    int count = kf_keep_valid(planner, &f->leg->space, draws, DRAWN), best = 0;
    if (count == 0)
        return false;
    kf_density_log(&keyframe->density, draws, count, likelihoods);
    for (int i = 0; i < count; i++) {
        /* The density may also hold other postures, which the keyframes on either side are not in. */
        likelihoods[i] -=
            pow(distance_in_units(f, KF_ROW(draws, i, planner->dof), keyframe->positions) / KF_MOST_LEEWAY,
                2) /
            2;
        best = likelihoods[i] > likelihoods[best] ? i : best;
    }
    if (distance_in_units(f, KF_ROW(draws, best, planner->dof), keyframe->positions) > KF_FARTHEST_DRAW)
        return false;
    kf_joints_copy(planner->dof, KF_ROW(draws, best, planner->dof), q);
    return true;
}

static void choose_waypoints(follower *f)
{
    for (int index = f->leg->stage->first + 1; index < f->leg->stage->last; index++) {
        double q[KF_MAX_JOINTS];
        const kf_keyframe *keyframe = &f->model->keyframes.items[index];
        if (kf_guides_have_left(&f->leg->space, keyframe) || !choose_waypoint(f, keyframe, q))
            continue;
        for (int j = 0; j < f->model->dof; j++)
            q[j] += f->shift[j];
        kf_path_add(&f->waypoints, q);
        *KF_APPEND(f->planner->arena, f->keyframes) = index;
    }
}

static bool is_strict(const follower *f)
{
    return f->planner->options.reconstruction == KF_RECONSTRUCTION_KEYFRAMES;
}

static void skip_until(const follower *f, int *passed, int keyframe)
{
    while (++*passed < keyframe)
        *KF_APPEND(f->planner->arena, f->arrival->skipped) = *passed;
}

static void anchor_at(const follower *f, int waypoint)
{
    const kf_keyframe *keyframe = &f->model->keyframes.items[f->keyframes.items[waypoint]];
    const double *centre = kf_path_at(&f->waypoints, waypoint);
    double typical[KF_MAX_JOINTS];
    for (int j = 0; j < f->model->dof; j++)
        typical[j] = keyframe->positions[j] + f->shift[j];
    /* One that had to give way to an obstacle is only a guess, and binds more loosely. */
    double leeway =
        kf_keyframe_leeway(keyframe, f->arrival->style.units) + distance_in_units(f, centre, typical);
    *KF_APPEND(f->planner->arena, f->arrival->style.anchors) =
        (kf_anchor){centre, is_strict(f) ? NO_LEEWAY : leeway};
}

/* Extends the arrival's path to one of the targets, and returns which, or -1. */
static int hop(follower *f, int iterations)
{
    kf_path_restart(&f->here, kf_path_last(&f->arrival->path));
    kf_query query = {&f->leg->space,
                      &f->here,
                      &f->targets,
                      &f->leg->stage->density,
                      f->shift,
                      iterations,
                      f->planner->options.planner == KF_SEARCH_ENSEMBLE ? f->leg->ensemble : NULL,
                      false};
    kf_index_pair ends;
    if (!kf_search(f->planner, &query, &f->hop, &ends))
        return -1;
    kf_path_add_range(&f->arrival->path, &f->hop, 1, f->hop.count);
    return ends.second;
}

int kf_follow(kf_planner *planner, const kf_course *course, const kf_leg *leg, const double *start,
              const kf_path *goals, int iterations, kf_arrival *arrival)
{
    kf_path empty = kf_path_new(planner->arena, planner->dof);
    follower f = {.planner = planner,
                  .model = course->model,
                  .leg = leg,
                  .arrival = arrival,
                  .waypoints = empty,
                  .here = empty,
                  .targets = empty,
                  .hop = empty};
    kf_leg_shift(course, leg, start, f.shift);
    kf_path_restart(&arrival->path, start);
    for (int j = 0; j < planner->dof; j++)
        arrival->style.units[j] = kf_joint_unit(&planner->kinematics->joints[j], course->model->extent);
    choose_waypoints(&f);

    int look_ahead = is_strict(&f) ? 1 : LOOK_AHEAD;
    for (int next = 0, passed = leg->stage->first;;) {
        int window = kf_min_int(look_ahead, f.waypoints.count - next);
        f.targets.count = 0;
        kf_path_add_range(&f.targets, &f.waypoints, next, next + window);
        if (window < look_ahead)
            kf_path_add_range(&f.targets, goals, 0, goals->count);
        int reached = hop(&f, iterations);
        if (reached >= window) {
            skip_until(&f, &passed, leg->stage->last);
            return reached - window;
        }
        if (reached < 0 && window < look_ahead)
            return -1;
        if (reached >= 0) {
            skip_until(&f, &passed, f.keyframes.items[next + reached]);
            anchor_at(&f, next + reached);
        }
        next += reached < 0 ? window : reached + 1;
    }
}
