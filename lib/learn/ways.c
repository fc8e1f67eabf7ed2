#include "learn/ways.h"

#include <stdlib.h>

#include "base/simplify.h"
#include "learn/mean_path.h"
#include "learn/moved_objects.h"

/* A model keeps about this many points of all its demonstrations, within these bounds for each. */
enum { POINTS_IN_ALL = 16384, FEWEST_POINTS = 64, MOST_POINTS = 512 };

/* A thinned demonstration stays this near to its frames, if it has the points for that: in joint units, or
 * times its noise if that is more; and s. */
static const double JOINT_ERROR = 2e-5, NOISE_ERROR = 2, TIME_ERROR = 0.1;

static const double SAME_GRASP = 0.03; /* m */

typedef struct {
    kf_arena *arena, *scratch;
    const kf_kinematics *kinematics;
    kf_demo_views views;
    double *const *positions;
    kf_shared_stops shared;
} way_finder;

typedef struct {
    const way_finder *finder;
    const kf_demo_path *path;
    double joint_error;
} thinning;

static kf_chord_offset chord_error(const void *context, int first, int last, int point)
{
    const thinning *t = context;
    const kf_demo_path *path = t->path;
    double share, q[KF_MAX_JOINTS] = {0};
    const double *a = kf_demo_path_at(path, first), *b = kf_demo_path_at(path, last);
    kf_project_onto_edge(path->dof, kf_demo_path_at(path, point), a, b, &share);
    kf_joints_between(path->dof, a, b, share, q);
    const kf_kinematics *kinematics = t->finder->kinematics;
    double extent = t->finder->views.demos->extent,
           away = kf_distance_in_units(kinematics, extent, q, kf_demo_path_at(path, point)),
           late =
               fabs(path->times[point] - kf_lerp(path->times[first], path->times[last], share)) / TIME_ERROR;
    /* Lateness counts as 2 at most, so that the points go to the shape first. */
    return (kf_chord_offset){kf_max(away / t->joint_error, 2 * late / (1 + late)), share,
                             kf_distance_in_units(kinematics, extent, a, b) / t->joint_error};
}

/* The frame in the middle of a stop stands for it. */
static int frame_of(const kf_filtered_demo *demo, const kf_stop *stop)
{
    return (int)demo->frames[(stop->first + stop->last) / 2];
}

/* Its frames as they were recorded, since smoothing might take it out of a tight fit. */
static kf_demo_path recorded_path(const way_finder *f, int t, const kf_stop *stops, int stop_count)
{
    const kf_filtered_demo *demo = &f->views.filtered[t];
    int count = f->views.recordings[t]->frame_count;
    const double *times = f->views.recordings[t]->times;
    kf_arena *scratch = kf_arena_new();
    kf_demo_path all = {demo->dof,
                        count,
                        f->positions[t],
                        KF_NEW(scratch, double, count),
                        KF_NEW(scratch, kf_spread, count),
                        KF_NEW(scratch, double, count),
                        NULL};
    bool *keeps = KF_NEW(scratch, bool, count);
    for (int frame = 1, stop = 0; frame < count; frame++) {
        while (stop < stop_count - 1 && demo->frames[stops[stop].last] < frame)
            stop++;
        bool rests = frame > demo->frames[stops[stop].first];
        all.times[frame] = all.times[frame - 1] + (rests ? 0 : kf_max(times[frame] - times[frame - 1], 0));
        all.frames[frame] = frame;
    }
    for (int stop = 0; stop < stop_count; stop++)
        keeps[frame_of(demo, &stops[stop])] = true;
    kf_simplify(count, chord_error,
                &(thinning){f, &all, kf_max(JOINT_ERROR, NOISE_ERROR * demo->joint_noise / KF_JOINT_WEIGHT)},
                kf_min_int(kf_max_int(POINTS_IN_ALL / f->views.demos->count, FEWEST_POINTS), MOST_POINTS),
                keeps);
    kf_demo_path path = kf_demo_path_keeping(f->arena, &all, keeps);
    kf_arena_free(scratch);
    return path;
}

/* The stops that way `index` makes, in one of its demos. One that the demo does not make itself is where the
 * timeline has it. Returns how many. */
static int stops_of_demo(const way_finder *f, int index, int t, kf_stop *stops)
{
    const kf_filtered_demo *demo = &f->views.filtered[t];
    const kf_shared_stop *end = f->shared.items + f->shared.count;
    int count = 0;
    for (const kf_shared_stop *shared = f->shared.items; shared < end; shared++) {
        if (!(shared->groups >> index & 1))
            continue;
        const kf_shared_stop *own = shared;
        while (!own->of_demos[t])
            own++;
        stops[count] = *own->of_demos[t];
        if (own != shared) {
            int sample = kf_sample_at_frame(
                demo, kf_frame_at_phase(f->views.demos, f->views.timeline, t, shared->phase));
            stops[count] =
                kf_stop_at(demo, kf_min_int(kf_max_int(sample, stops[count - 1].last), stops[count].first));
        }
        count++;
    }
    return count;
}

/* The timeline warps every demo onto one that may go another way, so a way is aligned again by itself. */
static kf_timeline align_way(const way_finder *f, const kf_demo_group *group)
{
    kf_resampled_demos own = *f->views.demos;
    if (group->count == own.count)
        return *f->views.timeline;
    own.count = group->count;
    own.items = KF_NEW(f->scratch, kf_resampled_demo, group->count);
    for (int i = 0; i < group->count; i++)
        own.items[i] = f->views.demos->items[group->demos[i]];
    return kf_align(f->scratch, &own);
}

static void set_stops(const way_finder *f, int index, const kf_averaging *averaging, const double *frames,
                      kf_way *way)
{
    way->stops = KF_NEW(f->arena, kf_way_stop, f->shared.count);
    for (int i = 0, made = 0; i < f->shared.count; i++) {
        if (!(f->shared.items[i].groups >> index & 1))
            continue;
        kf_way_stop *stop = &way->stops[i];
        *stop = (kf_way_stop){true, 0, frames[made], KF_NEW(f->arena, double, averaging->count)};
        for (int t = 0; t < averaging->count; t++) {
            const kf_averaged_demo *demo = &averaging->demos[t];
            stop->dwell += demo->stops[made].dwell / averaging->count;
            stop->demo_frames[t] = frame_of(demo->demo, &demo->stops[made]);
        }
        made++;
    }
}

static kf_way make_way(const way_finder *f, int index)
{
    const kf_demo_group *group = &f->views.groups->items[index];
    kf_timeline timeline = align_way(f, group);
    kf_averaged_demo *demos = KF_NEW(f->scratch, kf_averaged_demo, group->count);
    kf_averaging averaging = {f->kinematics, f->views.demos->extent, demos,
                              group->count,  timeline.reference,     .matched_count = timeline.length};
    kf_way way = {*group, group->demos[timeline.reference],
                  .paths = KF_NEW(f->arena, kf_demo_path, group->count)};
    for (int i = 0; i < group->count; i++) {
        int t = group->demos[i], *frames = KF_NEW(f->scratch, int, timeline.length);
        kf_stop *stops = KF_NEW(f->scratch, kf_stop, f->shared.count);
        for (int phase = 0; phase < timeline.length; phase++)
            frames[phase] = f->views.demos->items[t].frames[KF_ROW(timeline.samples, phase, group->count)[i]];
        averaging.stop_count = stops_of_demo(f, index, t, stops);
        demos[i] = (kf_averaged_demo){&f->views.filtered[t], stops, frames};
        way.paths[i] = recorded_path(f, t, stops, averaging.stop_count);
    }
    double *frames = KF_NEW(f->scratch, double, averaging.stop_count);
    way.mean = kf_mean_path(f->arena, &averaging, frames);
    set_stops(f, index, &averaging, frames, &way);
    return way;
}

/* What a demo does, apart from its path. */
typedef struct {
    int repeats;
    KF_LIST(kf_vec3) grasps; /* Where the tip is at each closing. */
    kf_stop_positions stops;
} task_summary;

typedef struct {
    const kf_resampled_demos *demos;
    const task_summary *items;
} task_summaries;

static task_summary summarise(kf_arena *arena, const kf_kinematics *kinematics,
                              const kf_resampled_demos *demos, const kf_filtered_demo *demo,
                              const kf_recording *recording)
{
    task_summary summary = {.repeats = kf_count_repeats(demo, demos->extent)};
    kf_gripper_changes changes = kf_gripper_changes_in(arena, recording);
    if (changes.list.count == 0 && demos->moved_objects.count == 0)
        return summary;
    kf_stops stops = kf_find_stops(arena, demo, demos->extent, &changes);
    for (const kf_stop *stop = stops.items; stop < stops.items + stops.count; stop++) {
        kf_vec3 tip = kf_link_pose(kinematics, stop->positions, kinematics->tip, NULL).p;
        *KF_APPEND(arena, summary.stops) = tip;
        if (stop->change && stop->change->after.is_closed)
            *KF_APPEND(arena, summary.grasps) = tip;
    }
    return summary;
}

/* A mean of three strokes and five would have neither, and a mean of two grasps may hold nothing. One stroke
 * is two repeats. A mean across placements would take their difference for sloppiness. */
static bool tasks_differ(const void *summaries, int first, int second)
{
    const task_summaries *all = summaries;
    const task_summary *a = &all->items[first], *b = &all->items[second];
    bool differ = abs(a->repeats - b->repeats) >= 2 && a->repeats > 0 && b->repeats > 0;
    for (int i = 0; a->grasps.count == b->grasps.count && i < a->grasps.count; i++)
        differ |= kf_distance(a->grasps.items[i], b->grasps.items[i]) > SAME_GRASP;
    return differ || kf_placements_differ(all->demos, (kf_index_pair){first, second},
                                          (kf_stop_positions[]){a->stops, b->stops});
}

bool kf_find_ways(kf_arena *arena, const kf_kinematics *kinematics, const kf_resampled_demos *demos,
                  const kf_timeline *timeline, const kf_recording *const *recordings,
                  double *const *positions, kf_ways *ways, kf_warnings *warnings, kf_error *error)
{
    kf_arena *scratch = kf_arena_new();
    kf_filtered_demo *filtered = KF_NEW(scratch, kf_filtered_demo, demos->count);
    task_summary *tasks = KF_NEW(scratch, task_summary, demos->count);
    for (int t = 0; t < demos->count; t++) {
        filtered[t] = kf_filter_demo(scratch, kinematics, demos, positions[t], recordings[t]);
        if (demos->count > 1)
            tasks[t] = summarise(scratch, kinematics, demos, &filtered[t], recordings[t]);
    }
    kf_demo_groups groups = kf_group_demos(
        arena, demos, timeline, &(kf_task_comparison){tasks_differ, &(task_summaries){demos, tasks}});
    if (groups.is_crowded)
        *KF_APPEND(arena, *warnings) = kf_arena_format(
            arena, "the demonstrations go more than %d ways, so the most alike of those were averaged",
            KF_MAX_BRANCHES);
    way_finder f = {arena,     scratch, kinematics, {demos, timeline, &groups, recordings, filtered},
                    positions, {0}};
    *ways = (kf_ways){0};
    bool is_found = kf_share_stops(scratch, &f.views, &f.shared, arena, warnings, error);
    for (int i = 0; is_found && i < groups.count; i++)
        *KF_APPEND(arena, ways->list) = make_way(&f, i);
    for (int i = 0; i < f.shared.count; i++) {
        f.shared.items[i].of_demos = NULL;
        *KF_APPEND(arena, ways->stops) = f.shared.items[i];
    }
    kf_arena_free(scratch);
    return is_found;
}
