/* An overlap has no distance to follow, so shifts of growing length are tried until one is free. A pattern
 * search then widens the gap, which also centres a peg in its hole. */
#include "plan/sequence/object_shift.h"

#include "world/attached_body.h"
#include "world/distance.h"
#include "world/free_body.h"
#include "world/nearest_obstacle.h"

static const double LEAST_STEP = 6e-5; /* m */

/* Towards the faces, edges and corners of a cube. */
enum { DIRECTIONS = 26 };

typedef struct {
    kf_free_body free_body;
    kf_shape shape;
    const kf_resting_place *places;
    int place_count;
    double wanted_gap;
    kf_vec3 directions[DIRECTIONS];
} search;

/* Faces come first, and of those the one that is most nearly up at the first place. */
static void list_directions(search *s)
{
    int count = 0;
    for (int axes = 1; axes <= 3; axes++) {
        for (int i = 0; i < 27; i++) {
            int x = i % 3 - 1, y = i / 3 % 3 - 1, z = i / 9 - 1;
            if (x * x + y * y + z * z == axes)
                s->directions[count++] = kf_unit((kf_vec3){x, y, z});
        }
    }
    kf_vec3 up = kf_unrotate(&s->places->pose, (kf_vec3){0, 0, 1});
    for (int face = 1; face < 6; face++) {
        kf_vec3 first = s->directions[0];
        if (kf_dot(s->directions[face], up) > kf_dot(first, up)) {
            s->directions[0] = s->directions[face];
            s->directions[face] = first;
        }
    }
}

/* The least gap at any place, up to the wanted one. It stops early at one of `floor` or less. */
static kf_nearest_obstacle gap_with(const search *s, kf_vec3 shift, double floor)
{
    kf_nearest_obstacle least = {.distance = s->wanted_gap};
    for (const kf_resting_place *place = s->places;
         place < s->places + s->place_count && least.distance > floor; place++) {
        kf_transform pose = kf_compose(place->pose, kf_translation(shift));
        double q[KF_FREE_BODY_JOINTS];
        kf_free_body_joints(&pose, q);
        kf_nearest_obstacle near = kf_find_nearest_obstacle(&s->free_body.world, q, least.distance);
        least = near.bodies[0] ? near : least;
        kf_placed own = kf_place_shape(&s->shape, &pose);
        for (int i = 0; i < place->neighbours.count; i++) {
            kf_placed other = kf_place_shape(&place->neighbours.items[i].shape, &KF_IDENTITY);
            kf_separation gap;
            if (kf_true_gap(&own, &other, least.distance, INFINITY, &(int){INT32_MAX}, &gap))
                least = (kf_nearest_obstacle){gap.width, {NULL, place->neighbours.items[i].name}};
        }
    }
    return least;
}

static bool is_free(const search *s, kf_vec3 shift)
{
    return gap_with(s, shift, KF_MEASURING_ERROR).distance > KF_MEASURING_ERROR;
}

static bool find_free_shift(const search *s, kf_vec3 *shift)
{
    static const double LENGTHS[] = {6e-5, 1.25e-4, 2.5e-4,          5e-4, 1e-3, 1.5e-3,
                                     2e-3, 2.5e-3,  KF_LONGEST_SHIFT};
    for (int i = 0; i < KF_COUNT(LENGTHS) * DIRECTIONS && !is_free(s, *shift); i++)
        *shift = kf_scale(s->directions[i % DIRECTIONS], LENGTHS[i / DIRECTIONS]);
    return is_free(s, *shift);
}

static kf_vec3 widen_gap(const search *s, kf_vec3 shift)
{
    double gap = gap_with(s, shift, 0).distance;
    for (int halving = 0; ldexp(s->wanted_gap, -halving) >= LEAST_STEP; halving++) {
        double step = ldexp(s->wanted_gap, -halving);
        kf_vec3 from = shift;
        for (int i = 0; i < DIRECTIONS && gap < s->wanted_gap - KF_MEASURING_ERROR; i++) {
            kf_vec3 next = kf_add(from, kf_scale(s->directions[i], step));
            double enough = gap + KF_MEASURING_ERROR / 3, found = gap_with(s, next, enough).distance;
            if (found > enough) {
                gap = found;
                shift = next;
            }
        }
    }
    return shift;
}

kf_object_shift kf_find_object_shift(const kf_world *others, int obstacle, const kf_resting_place *places,
                                     int count, double wanted_gap)
{
    kf_arena *scratch = kf_arena_new();
    search s = {.places = places, .place_count = count, .wanted_gap = wanted_gap};
    kf_attached_shape(scratch, &others->scene->obstacles.items[obstacle], &s.shape);
    s.free_body = kf_free_body_with(scratch, others, &(kf_link_shape){.shape = s.shape, .owner = -1}, 1);
    list_directions(&s);
    kf_object_shift found = {0};
    if (find_free_shift(&s, &found.shift))
        found.shift = widen_gap(&s, found.shift);
    else
        found = (kf_object_shift){.blocker = gap_with(&s, (kf_vec3){0}, KF_MEASURING_ERROR).bodies[1]};
    kf_arena_free(scratch);
    return found;
}
