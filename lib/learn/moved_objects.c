#include "learn/moved_objects.h"

#include "base/quantile.h"
#include "learn/anchor.h"

/* An object that has moved less has a camera's noise: m, with a radian as LEVER. */
static const double LEAST_MOVE = 0.003, LEVER = 0.1;

/* Two demos follow an object if they are this far apart in the world, at a stop or on average, m, and at most
 * this share of that in its frame. */
static const double STOPS_APART = 0.02, PATHS_APART = 0.01, SHARE = 0.45;

enum { MOST_OBJECTS = 256, COMPARED_SAMPLES = 32 };

void kf_find_moved_objects(kf_arena *arena, kf_resampled_demos *demos, kf_warnings *warnings)
{
    const kf_resampled_demo *first = demos->items, *end = demos->items + demos->count;
    while (first < end - 1 && first->object_poses.count == 0)
        first++;
    for (int i = 0; i < first->object_poses.count && demos->moved_objects.count < MOST_OBJECTS; i++) {
        const kf_object_pose *object = &first->object_poses.items[i];
        const kf_resampled_demo *lacking = NULL;
        bool has_moved = false;
        for (const kf_resampled_demo *demo = first + 1; demo < end; demo++) {
            const kf_transform *pose = kf_find_object_pose_at(&demo->object_poses, i, object->name);
            lacking = pose || demo->object_poses.count == 0 ? lacking : demo;
            has_moved |= pose && kf_pose_distance(pose, &object->pose, LEVER) > LEAST_MOVE;
        }
        if (has_moved && lacking)
            *KF_APPEND(arena, *warnings) = kf_arena_format(
                arena, "demonstration %s does not say where '%s' was, so no anchor to that is learned",
                lacking->name, object->name);
        else if (has_moved)
            *KF_APPEND(arena, demos->moved_objects) = object->name;
    }
}

static kf_vec3 tip_of(const kf_resampled_demos *demos, const kf_resampled_demo *demo, int sample)
{
    const double *features = KF_ROW(demo->features, sample, demos->feature_count);
    return kf_scale((kf_vec3){features[0], features[1], features[2]}, demos->extent);
}

static double distance_to_path(const kf_resampled_demos *demos, const kf_resampled_demo *demo, kf_vec3 point)
{
    double least = INFINITY,
           wanted[] = {point.x / demos->extent, point.y / demos->extent, point.z / demos->extent};
    for (int i = 0; i + 1 < demo->count; i++)
        least = kf_min(least, kf_project_onto_edge(
                                  KF_TIP_FEATURES, wanted, KF_ROW(demo->features, i, demos->feature_count),
                                  KF_ROW(demo->features, i + 1, demos->feature_count), &(double){0}));
    return least * demos->extent;
}

/* Whether the third of the first demo that is nearest to the object lies on the second once it is moved. */
static bool path_moves(const kf_resampled_demos *demos, kf_index_pair pair, kf_vec3 origin,
                       const kf_transform *displacement)
{
    const kf_resampled_demo *first = &demos->items[pair.first], *second = &demos->items[pair.second];
    kf_vec3 tips[COMPARED_SAMPLES];
    double distances[COMPARED_SAMPLES], unmoved = 0, moved = 0;
    for (int i = 0; i < COMPARED_SAMPLES; i++) {
        tips[i] = tip_of(demos, first, i * (first->count - 1) / (COMPARED_SAMPLES - 1));
        distances[i] = kf_distance(tips[i], origin);
    }
    double range = kf_quantile(distances, COMPARED_SAMPLES, 1.0 / 3);
    int count = 0;
    for (int i = 0; i < COMPARED_SAMPLES; i++) {
        if (kf_distance(tips[i], origin) > range)
            continue;
        unmoved += distance_to_path(demos, second, tips[i]);
        moved += distance_to_path(demos, second, kf_apply(displacement, tips[i]));
        count++;
    }
    return unmoved > PATHS_APART * count && moved < SHARE * unmoved;
}

/* If they stop equally often, all stops are compared; otherwise only the ends. */
static bool stop_moves(const kf_stop_positions stops[2], const kf_transform *displacement)
{
    for (int i = 0; i < stops[0].count; i++) {
        bool is_last = i == stops[0].count - 1;
        if (i > 0 && !is_last && stops[0].count != stops[1].count)
            continue;
        kf_vec3 first = stops[0].items[i], second = stops[1].items[is_last ? stops[1].count - 1 : i];
        double apart = kf_distance(first, second);
        if (apart > STOPS_APART && kf_distance(kf_apply(displacement, first), second) < SHARE * apart)
            return true;
    }
    return false;
}

bool kf_placements_differ(const kf_resampled_demos *demos, kf_index_pair pair,
                          const kf_stop_positions stops[2])
{
    for (int i = 0; i < demos->moved_objects.count; i++) {
        const kf_transform *first = kf_find_object_pose(&demos->items[pair.first].object_poses,
                                                        demos->moved_objects.items[i]),
                           *second = kf_find_object_pose(&demos->items[pair.second].object_poses,
                                                         demos->moved_objects.items[i]);
        for (int is_round = 0; is_round < 2 && first && second; is_round++) {
            kf_transform then = is_round ? kf_with_yaw_of(*second, first) : *second,
                         displacement = kf_compose(then, kf_inverse(*first));
            if (kf_pose_distance(first, &then, LEVER) > LEAST_MOVE &&
                (stop_moves(stops, &displacement) || path_moves(demos, pair, first->p, &displacement)))
                return true;
        }
    }
    return false;
}
