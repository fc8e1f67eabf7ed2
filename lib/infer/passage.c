#include "infer/passage.h"

#include <stdlib.h>

#include "infer/volume.h"
#include "world/collision.h"

enum { PROBES = 64, FEWEST_SAMPLES = 8 };

typedef struct {
    const kf_transform *pose;
    double distance; /* From the core. */
} sample;

static int compare_distances(const void *first, const void *second)
{
    const sample *a = first, *b = second;
    return (a->distance > b->distance) - (a->distance < b->distance);
}

/* Judged by fresh samples, since the earlier ones crowd round the demonstration and would overstate the
 * free share. */
static bool is_half_clear(const kf_free_body *free_body, const kf_region *region, kf_random *random)
{
    kf_transform probes[PROBES];
    bool is_clear[PROBES];
    int clear = 0;
    for (int i = 0; i < PROBES; i++)
        probes[i] = kf_region_sample(region, random);
    kf_free_body_test(free_body, probes, PROBES, is_clear);
    for (int i = 0; i < PROBES; i++)
        clear += is_clear[i];
    return 2 * clear > PROBES;
}

/* The paper shrinks from all samples. Growing from the core gives the same where the clear share only falls,
 * and elsewhere cannot stop at a box that is mostly open space beside the passage. */
static void grow(kf_arena *scratch, const kf_free_body *free_body, const kf_free_space *free_spaces,
                 int count, kf_random *random, kf_region *region)
{
    KF_LIST(sample) samples = {0};
    for (const kf_free_space *free_space = free_spaces; free_space < free_spaces + count; free_space++)
        for (int i = 0; i < free_space->connected.count; i++)
            *KF_APPEND(scratch, samples) =
                (sample){&free_space->connected.items[i],
                         kf_region_distance(region, &free_space->connected.items[i], free_body->radius)};
    if (samples.count == 0)
        return;
    qsort(samples.items, (size_t)samples.count, sizeof(sample), compare_distances);
    int next = 0;
    while (next < samples.count && samples.items[next].distance == 0)
        next++;
    for (int more = FEWEST_SAMPLES; next < samples.count; more += more / 2) {
        kf_region larger = *region;
        for (int end = kf_min_int(next + more, samples.count); next < end; next++)
            kf_region_include(&larger, samples.items[next].pose);
        if (!is_half_clear(free_body, &larger, random))
            return;
        *region = larger;
    }
}

/* The obstacle that blocks the most samples, with tighter places weighted more. Returns -1 if nothing
 * blocks any. */
static int most_in_the_way(kf_arena *scratch, const kf_world *world, const kf_free_space *free_spaces,
                           int count)
{
    double *votes = KF_NEW(scratch, double, world->scene->obstacles.count);
    int most = -1;
    for (const kf_free_space *free_space = free_spaces; free_space < free_spaces + count; free_space++) {
        for (int i = 0; i < free_space->blocked.count; i++) {
            double q[KF_FREE_BODY_JOINTS];
            kf_contact contact;
            kf_free_body_joints(&free_space->blocked.items[i], q);
            if (!kf_find_contact(world, q, &contact))
                continue;
            int obstacle = kf_scene_find(world->scene, contact.second);
            votes[obstacle] += 1 - free_space->ratio;
            most = most < 0 || votes[obstacle] > votes[most] ? obstacle : most;
        }
    }
    return most;
}

kf_constraint kf_guide_through(const kf_free_body *free_body, const kf_free_space *free_spaces, int count,
                               int reference, kf_random *random)
{
    kf_arena *scratch = kf_arena_new();
    kf_transform *anchors = KF_NEW(scratch, kf_transform, count);
    for (int i = 0; i < count; i++)
        anchors[i] = free_spaces[i].anchor;
    kf_vec3 along = kf_sub(anchors[count - 1].p, anchors->p);
    kf_region region;
    kf_least_region(anchors, count, kf_norm(along) > 1e-6 ? kf_unit(along) : KF_IDENTITY.z, 0, random,
                    &region);
    grow(scratch, free_body, free_spaces, count, random, &region);
    reference = reference < 0 ? most_in_the_way(scratch, &free_body->world, free_spaces, count) : reference;
    kf_arena_free(scratch);

    kf_constraint guide = kf_constraint_within(KF_GUIDE, &region);
    if (reference >= 0) {
        const kf_obstacle *obstacle = &free_body->world.scene->obstacles.items[reference];
        guide.reference = obstacle->name;
        guide.origin = kf_compose(kf_inverse(kf_obstacle_pose(obstacle)), guide.origin);
    }
    return guide;
}
