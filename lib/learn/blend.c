#include "learn/blend.h"

#include "base/arc_length.h"
#include "learn/anchor.h"

/* A turn on the spot counts as this much travel, so that a blend has room in it too, m/rad. */
static const double LEVER = 0.02;

/* The weight grows evenly, but for this share of the way at each end, where it eases in and out. */
static const double EASING = 0.1;

static const double MOST_FOR_APPROACH = 0.4; /* Of the way between two knots, at each end. */

typedef struct {
    const kf_transform *poses;
    const double *lengths;
    const kf_knots *knots;
    bool moves_positions; /* Otherwise it moves orientations. */
    kf_transform *moved;
} blender;

bool kf_displacements_differ(const kf_transform *a, const kf_transform *b)
{
    return kf_distance(a->x, b->x) + kf_distance(a->y, b->y) + kf_distance(a->p, b->p) > 1e-7;
}

static double travel(void *poses, int from, int to)
{
    return kf_pose_distance((kf_transform *)poses + from, (kf_transform *)poses + to, LEVER);
}

static double weight_at(double share)
{
    double nearer = kf_min(share, 1 - share),
           weight = (nearer < EASING ? nearer * nearer / (2 * EASING) : nearer - EASING / 2) / (1 - EASING);
    return share < 0.5 ? weight : 1 - weight;
}

static void move_point(const blender *b, int point, const kf_knot *from, const kf_knot *to, double weight)
{
    const kf_transform *pose = &b->poses[point];
    kf_vec3 position = b->moved[point].p;
    if (b->moves_positions)
        position =
            kf_between(kf_apply(&from->displacement, pose->p), kf_apply(&to->displacement, pose->p), weight);
    else
        b->moved[point] = kf_compose(kf_pose_between(&from->displacement, &to->displacement, weight), *pose);
    b->moved[point].p = position;
}

/* The arc length at which the blend takes over from a knot, on the way to the next or, with a `step` of -1,
 * to the one before. */
static double end_of_approach(const blender *b, const kf_knot *knot, int step)
{
    const kf_knot *first = b->knots->items, *last = first + b->knots->count - 1, *centre = knot;
    while (!centre->has_approach && centre != (step > 0 ? first : last) &&
           !kf_displacements_differ(&centre[-step].displacement, &knot->displacement))
        centre -= step;
    double own = b->lengths[knot->point],
           limit = kf_lerp(own, b->lengths[knot[step].point], MOST_FOR_APPROACH), length = own;
    kf_vec3 middle = b->poses[centre->point].p;
    for (int i = knot->point; centre->has_approach && i != knot[step].point; i += step) {
        double here = kf_distance(b->poses[i].p, middle), next = kf_distance(b->poses[i + step].p, middle);
        if (here >= KF_APPROACH_DISTANCE)
            break;
        length = kf_lerp(b->lengths[i], b->lengths[i + step],
                         next > KF_APPROACH_DISTANCE ? (KF_APPROACH_DISTANCE - here) / (next - here) : 1);
    }
    return step > 0 ? kf_min(length, limit) : kf_max(length, limit);
}

static void blend_between(const blender *b, const kf_knot *from)
{
    const kf_knot *to = from + 1;
    double begin = end_of_approach(b, from, 1), length = end_of_approach(b, to, -1) - begin;
    for (int point = from->point + 1; point < to->point; point++)
        move_point(b, point, from, to,
                   length > 0 ? weight_at(kf_clamp((b->lengths[point] - begin) / length, 0, 1)) : 0);
}

static void blend(const blender *b, int count)
{
    if (b->knots->count == 0)
        return;
    const kf_knot *first = b->knots->items, *last = first + b->knots->count - 1;
    for (int point = 0; point < first->point; point++)
        move_point(b, point, first, first, 0);
    for (const kf_knot *knot = first; knot < last; knot++) {
        move_point(b, knot->point, knot, knot, 0);
        blend_between(b, knot);
    }
    for (int point = last->point; point < count; point++)
        move_point(b, point, last, last, 0);
}

kf_transform *kf_blend_poses(kf_arena *arena, const kf_transform *poses, int count,
                             const kf_knots *of_positions, const kf_knots *of_orientations)
{
    kf_transform *moved = KF_COPY(arena, poses, count);
    const double *lengths = kf_arc_lengths(arena, count, travel, moved, 0);
    blend(&(blender){poses, lengths, of_positions, true, moved}, count);
    blend(&(blender){poses, lengths, of_orientations, false, moved}, count);
    return moved;
}
