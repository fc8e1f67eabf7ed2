/* DTW barycentre averaging (Petitjean et al.), between each two stops. The mean begins as the leader's path.
 * Each of its points is matched with the nearest place of each demonstration, near where DTW had put it, and
 * moved to the mean of those places. That is done twice.
 *
 * The mean of two postures does not have its tip at the mean of theirs, so inverse kinematics then puts it
 * there. */
#include "learn/mean_path.h"

#include "base/simplify.h"
#include "constraint/reach.h"
#include "learn/resample.h"

enum { MOST_STEPS = 4096, MOST_POINTS = 2048 };

static const double STEP = 0.002;         /* Between points before they are thinned, in features. */
static const double LEAST_WINDOW = 0.015; /* How far a match may move from DTW's, in features. */

static const double OFFSET_REACH = 0.1; /* The length over which a demo's offset is averaged, in features. */

/* A point is dropped if the chord passes this near: in features, plus a share of the spread; and in time, s.
 */
static const double LEAST_ERROR = 0.0002, ERROR_OF_SPREAD = 0.02, TIME_ERROR = 0.05;

static const double LEVER = 0.25; /* Of the extent: what a radian at the tip counts as. */

/* A place in a demonstration, as a fractional sample. */
typedef double place;

typedef struct {
    const kf_averaging *in;
    int dof, width;
    kf_reacher reacher;
    double step;
    kf_demo_path path;
    double *features;     /* By point. */
    place *leader_places; /* The same. */
    bool *keeps;
    place *places;     /* By demo, for the point in hand. */
    double *positions; /* The same. */
    double *offsets;   /* By demo, in features. */
} averager;

static void row_at(const double *rows, int width, place at, double *row)
{
    int before = (int)at;
    kf_joints_between(width, KF_ROW(rows, before, width), KF_ROW(rows, before + (at > before), width),
                      at - before, row);
}

static double value_at(const double *values, place at)
{
    double value;
    row_at(values, 1, at, &value);
    return value;
}

/* Where DTW has a demo while the leader is at a frame. */
static int matched_sample(const averager *a, int t, double leader_frame)
{
    const int *leading = a->in->demos[a->in->leader].matched_frames;
    int match = 0;
    for (int end = a->in->matched_count; end - match > 1;) {
        int middle = match + (end - match) / 2;
        if (leading[middle] <= leader_frame)
            match = middle;
        else
            end = middle;
    }
    return kf_sample_at_frame(a->in->demos[t].demo, a->in->demos[t].matched_frames[match]);
}

/* The place from `least` to the sample `most` that is nearest to `features`, among those near `guess`. */
static place nearest_place(const kf_filtered_demo *demo, const double *features, int guess, place least,
                           int most)
{
    guess = kf_min_int(kf_max_int(guess, (int)least), most);
    double window = LEAST_WINDOW +
                    kf_joints_distance(demo->feature_count, features, kf_filtered_features(demo, guess)),
           shortest = INFINITY;
    int first = guess;
    while (first > (int)least && demo->arc_lengths[guess] - demo->arc_lengths[first] < window)
        first--;
    place nearest = guess;
    for (int i = first; i < most && demo->arc_lengths[i] - demo->arc_lengths[guess] < window; i++) {
        double share,
            away = kf_project_onto_edge(demo->feature_count, features, kf_filtered_features(demo, i),
                                        kf_filtered_features(demo, i + 1), &share);
        nearest = away < shortest ? i + share : nearest;
        shortest = kf_min(shortest, away);
    }
    return kf_max(nearest, least);
}

/* Sets a point to the mean of a->positions, and its spread. */
static void set_mean(const averager *a, int point)
{
    const kf_kinematics *kinematics = a->in->kinematics;
    double *q = kf_demo_path_at(&a->path, point), reached[KF_MAX_JOINTS];
    kf_transform mean = KF_IDENTITY;
    for (int t = 0; t < a->in->count; t++) {
        const double *own = KF_ROW(a->positions, t, a->dof);
        kf_transform pose = kf_tool_pose(&a->reacher, own);
        mean = t ? kf_pose_between(&mean, &pose, 1.0 / (t + 1)) : pose;
        kf_joints_between(a->dof, t ? q : own, own, 1.0 / (t + 1), q);
    }
    kf_joints_copy(a->dof, q, reached);
    kf_transform tip = kf_tool_pose(&a->reacher, q);
    if (a->in->count > 1) {
        kf_reach(&a->reacher, mean, reached);
        kf_transform nearer = kf_tool_pose(&a->reacher, reached);
        double lever = LEVER * a->in->extent;
        if (kf_pose_distance(&nearer, &mean, lever) < kf_pose_distance(&tip, &mean, lever)) {
            kf_joints_copy(a->dof, reached, q);
            tip = nearer;
        }
    }
    kf_spread *spread = &a->path.spreads[point];
    *spread = (kf_spread){0};
    for (int t = 0; t < a->in->count && a->in->count > 1; t++) {
        const double *own = KF_ROW(a->positions, t, a->dof);
        kf_transform pose = kf_tool_pose(&a->reacher, own);
        *spread =
            (kf_spread){kf_max(spread->distance, kf_distance(pose.p, tip.p)),
                        kf_max(spread->angle, kf_norm(kf_turn_between(&pose, &tip))),
                        kf_max(spread->joints, kf_distance_in_units(kinematics, a->in->extent, own, q))};
    }
    kf_features_at(kinematics, a->in->extent, q, KF_ROW(a->features, point, a->width));
}

static int add_point(averager *a, double frame)
{
    int point = a->path.count++;
    a->path.frames[point] = point > 0 ? kf_max(frame, a->path.frames[point - 1] + 1e-6) : frame;
    return point;
}

/* The mean time since the demos left a stop, as they are at a->places. */
static double time_since(const averager *a, int stop)
{
    double sum = 0;
    for (int t = 0; t < a->in->count; t++) {
        const kf_averaged_demo *d = &a->in->demos[t];
        sum += value_at(d->demo->times, a->places[t]) - d->demo->times[d->stops[stop].last];
    }
    return sum / a->in->count;
}

/* The leader's samples between a stop and the next, thinned or subdivided to about a step apart. */
static void lay_leader(averager *a, int stop)
{
    const kf_averaged_demo *leader = &a->in->demos[a->in->leader];
    const kf_filtered_demo *demo = leader->demo;
    int from = leader->stops[stop].last, end = leader->stops[stop + 1].first;
    for (int to = from + 1; to <= end; to++) {
        double length = demo->arc_lengths[to] - demo->arc_lengths[from];
        if (length < a->step && to < end)
            continue;
        int pieces = kf_max_int((int)(length / (2 * a->step)), 1);
        for (int piece = 1; piece <= pieces - (to == end); piece++) {
            place at = from + (double)(to - from) * piece / pieces;
            int point = add_point(a, value_at(demo->frames, at));
            a->leader_places[point] = at;
            row_at(demo->features, a->width, at, KF_ROW(a->features, point, a->width));
        }
        from = to;
    }
}

/* A demo that runs beside the mean would match badly on a small loop. So it is searched for where it is
 * likely to be: at the point plus its offset, which follows what has been found so far. */
static place match_point(const averager *a, int t, int stop, int point, double *offset)
{
    const kf_averaged_demo *d = &a->in->demos[t];
    const double *here = KF_ROW(a->features, point, a->width);
    double likely[KF_TIP_FEATURES + KF_MAX_JOINTS] = {0}, found[KF_TIP_FEATURES + KF_MAX_JOINTS];
    for (int i = 0; i < a->width; i++)
        likely[i] = here[i] + offset[i];
    place at = nearest_place(d->demo, likely, matched_sample(a, t, a->path.frames[point]), a->places[t],
                             d->stops[stop + 1].first);
    row_at(d->demo->features, a->width, at, found);
    for (int i = 0; i < a->width; i++)
        offset[i] += (found[i] - likely[i]) * kf_min(a->step / OFFSET_REACH, 1);
    return at;
}

/* Of the points from `first` on, which lie after this stop. `origin` has the features of the path at the
 * stop. */
static void average_points(const averager *a, int stop, int first, const double *origin)
{
    for (int t = 0; t < a->in->count; t++) {
        const kf_averaged_demo *d = &a->in->demos[t];
        a->places[t] = d->stops[stop].last;
        for (int i = 0; i < a->width; i++)
            KF_ROW(a->offsets, t, a->width)
        [i] = kf_filtered_features(d->demo, d->stops[stop].last)[i] - origin[i];
    }
    for (int point = first; point < a->path.count; point++) {
        for (int t = 0; t < a->in->count; t++) {
            a->places[t] = t == a->in->leader
                               ? kf_max(a->leader_places[point], a->places[t])
                               : match_point(a, t, stop, point, KF_ROW(a->offsets, t, a->width));
            row_at(a->in->demos[t].demo->positions, a->dof, a->places[t], KF_ROW(a->positions, t, a->dof));
        }
        set_mean(a, point);
        a->path.times[point] = a->path.times[first - 1] + time_since(a, stop);
    }
}

/* Adds the way to a stop, and the stop. Returns its frame. */
static double add_stop(averager *a, int stop)
{
    int first = a->path.count;
    if (stop > 0)
        lay_leader(a, stop - 1);
    const kf_averaged_demo *leader = &a->in->demos[a->in->leader];
    if (stop > 0)
        average_points(a, stop - 1, first, kf_filtered_features(leader->demo, leader->stops[stop - 1].last));
    if (stop > 0 && a->in->count > 1)
        average_points(a, stop - 1, first, KF_ROW(a->features, first - 1, a->width));
    int point = add_point(a, leader->demo->frames[leader->stops[stop].first]);
    for (int t = 0; t < a->in->count; t++) {
        a->places[t] = a->in->demos[t].stops[stop].first;
        kf_joints_copy(a->dof, a->in->demos[t].stops[stop].positions, KF_ROW(a->positions, t, a->dof));
    }
    set_mean(a, point);
    a->path.times[point] = stop > 0 ? a->path.times[first - 1] + time_since(a, stop - 1) : 0;
    a->keeps[point] = true;
    return a->path.frames[point];
}

/* In the joints, since a plan's lines are straight in those. */
static kf_chord_offset chord_error(const void *context, int first, int last, int point)
{
    const averager *a = context;
    const kf_demo_path *path = &a->path;
    double share, q[KF_MAX_JOINTS], features[KF_TIP_FEATURES + KF_MAX_JOINTS];
    kf_project_onto_edge(a->dof, kf_demo_path_at(path, point), kf_demo_path_at(path, first),
                         kf_demo_path_at(path, last), &share);
    kf_joints_between(a->dof, kf_demo_path_at(path, first), kf_demo_path_at(path, last), share, q);
    kf_features_at(a->in->kinematics, a->in->extent, q, features);
    double away = kf_joints_distance(a->width, features, KF_ROW(a->features, point, a->width)),
           late = path->times[point] - kf_lerp(path->times[first], path->times[last], share);
    double tolerance = LEAST_ERROR + ERROR_OF_SPREAD * path->spreads[point].distance / a->in->extent,
           length = kf_joints_distance(a->width, KF_ROW(a->features, first, a->width),
                                       KF_ROW(a->features, last, a->width));
    return (kf_chord_offset){kf_max(away / tolerance, fabs(late) / TIME_ERROR), share, length / tolerance};
}

kf_demo_path kf_mean_path(kf_arena *arena, const kf_averaging *averaging, double *stop_frames)
{
    const kf_kinematics *kinematics = averaging->kinematics;
    const kf_filtered_demo *leader = averaging->demos[averaging->leader].demo;
    kf_arena *scratch = kf_arena_new();
    double length = leader->arc_lengths[leader->count - 1], step = kf_max(STEP, length / MOST_STEPS);
    int capacity = (int)(length / step) + 2 * averaging->stop_count;
    averager a = {
        .in = averaging,
        .dof = leader->dof,
        .width = leader->feature_count,
        .reacher = kf_tip_reacher(scratch, kinematics),
        .step = step,
        .path = kf_demo_path_new(scratch, leader->dof, capacity),
        .features = KF_NEW(scratch, double, capacity * leader->feature_count),
        .leader_places = KF_NEW(scratch, place, capacity),
        .offsets = KF_NEW(scratch, double, averaging->count * leader->feature_count),
        .keeps = KF_NEW(scratch, bool, capacity),
        .places = KF_NEW(scratch, place, averaging->count),
        .positions = KF_NEW(scratch, double, averaging->count * leader->dof),
    };
    for (int stop = 0; stop < averaging->stop_count; stop++)
        stop_frames[stop] = add_stop(&a, stop);
    kf_simplify(a.path.count, chord_error, &a, MOST_POINTS, a.keeps);
    kf_demo_path path = kf_demo_path_keeping(arena, &a.path, a.keeps);
    kf_arena_free(scratch);
    return path;
}
