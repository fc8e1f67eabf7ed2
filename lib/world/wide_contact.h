/* Bounds on the distance between two true shapes, in lanes. They decide most candidate pairs, so that only
 * the close calls go to libccd.
 *
 * It alternates projections: a point on each shape is moved in turn to be nearest to the other. Their
 * distance is an upper bound. The gap between the shapes along the line through the two points is a lower
 * bound, whether or not they have converged. */
#pragma once

#include "robot/wide_kinematics.h"
#include "world/mesh.h"

enum { PRIMITIVE_ROUNDS = 8, MESH_ROUNDS = 3, AXIS_HALVINGS = 12, MOST_CORNERS = 32 };

/* The bounds have met if they differ by this share of a sweep's travel. */
#define SETTLED WIDE(0.01)

/* A shape without its rounding radius. A mesh stands for its hull. */
typedef struct {
    const kf_shape *shape;
    wide_transform pose;
    wide3 half;
    wide3 point; /* In the root's frame. */
} wide_core;

typedef struct {
    wide least, most;
    wide3 direction; /* From the first shape to the second. They are `least` apart along it. */
} wide_gap;

WIDE_INLINE wide3 wide3_from(kf_vec3 v)
{
    return WIDE3(v.x, v.y, v.z);
}

WIDE_INLINE wide_core core_of(const kf_shape *shape, const wide_transform *carrier)
{
    const kf_transform *t = &shape->pose;
    wide_transform pose = {wide_rotate(carrier, wide3_from(t->x)), wide_rotate(carrier, wide3_from(t->y)),
                           wide_rotate(carrier, wide3_from(t->z)), wide_apply(carrier, wide3_from(t->p))};
    return (wide_core){shape, pose, wide3_from(shape->half),
                       shape->mesh ? wide_apply(&pose, wide3_from(shape->mesh->hull.points[0])) : pose.p};
}

/* Of a primitive. Both points are in the root's frame. */
WIDE_INLINE wide3 core_nearest(const wide_core *core, wide3 target)
{
    wide3 v = wide_unapply(&core->pose, target), half = core->half;
    v.z = wide_clamp(v.z, -half.z, half.z);
    if (core->shape->kind == KF_SHAPE_CYLINDER) {
        wide shrink = half.x / wide_max(wide_max(wide_hypot(v.x, v.y), half.x), WIDE(1e-15));
        return wide_apply(&core->pose, (wide3){v.x * shrink, v.y * shrink, v.z});
    }
    return wide_apply(&core->pose,
                      (wide3){wide_clamp(v.x, -half.x, half.x), wide_clamp(v.y, -half.y, half.y), v.z});
}

WIDE_INLINE void keep_farthest(kf_vec3 candidate, wide3 direction, wide3 *farthest, wide *most)
{
    wide3 point = wide3_from(candidate);
    wide along = wide3_dot(point, direction);
    *farthest = wide3_select(along > *most, point, *farthest);
    *most = wide_max(*most, along);
}

/* As kf_hull_support. */
static inline wide3 hull_support(const kf_hull *hull, wide3 direction)
{
    wide3 farthest = wide3_from(hull->points[0]);
    wide most = wide3_dot(farthest, direction);
    for (int first = KF_CLUSTER; first < hull->point_count; first += KF_CLUSTER)
        keep_farthest(hull->points[first], direction, &farthest, &most);
    for (int first = 0; first < hull->point_count; first += KF_CLUSTER) {
        if (hull->reaches && !wide_bits(wide3_dot(wide3_from(hull->points[first]), direction) +
                                            WIDE(hull->reaches[first / KF_CLUSTER]) >
                                        most))
            continue;
        for (int i = first + 1; i < kf_min_int(first + KF_CLUSTER, hull->point_count); i++)
            keep_farthest(hull->points[i], direction, &farthest, &most);
    }
    return farthest;
}

WIDE_INLINE wide3 core_support(const wide_core *core, wide3 direction)
{
    wide3 d = wide_unrotate(&core->pose, direction), half = core->half;
    if (core->shape->mesh)
        return wide_apply(&core->pose, hull_support(&core->shape->mesh->hull, d));
    wide3 corner = {wide_sign(d.x) * half.x, wide_sign(d.y) * half.y, wide_sign(d.z) * half.z};
    if (core->shape->kind == KF_SHAPE_CYLINDER) {
        wide scale = half.x / wide_max(wide_hypot(d.x, d.y), WIDE(1e-15));
        corner = (wide3){d.x * scale, d.y * scale, corner.z};
    }
    return wide_apply(&core->pose, corner);
}

/* Moves the core's point towards a target. A mesh has no cheap nearest point, so there it only slides towards
 * a corner that lies that way. Beside a cylinder it goes to the axis: from the curved side, the other shape's
 * point would creep round ever more slowly as the gap closes. */
WIDE_INLINE void core_approach(wide_core *core, wide3 target)
{
    if (core->shape->mesh) {
        wide3 wanted = wide3_sub(target, core->point),
              offered = wide3_sub(core_support(core, wanted), core->point);
        wide share = wide3_dot(wanted, offered) / wide_max(wide3_dot(offered, offered), WIDE(1e-15));
        core->point = wide3_add_scaled(core->point, offered, wide_clamp(share, WIDE(0), WIDE(1)));
        return;
    }
    core->point = core_nearest(core, target);
    if (core->shape->kind == KF_SHAPE_CYLINDER) {
        wide along = wide3_dot(wide3_sub(target, core->pose.p), core->pose.z);
        core->point = wide3_select(wide_abs(along) < core->half.z,
                                   wide3_add_scaled(core->pose.p, core->pose.z, along), core->point);
    }
}

WIDE_INLINE wide core_distance(const wide_core *core, wide3 point)
{
    return wide3_norm(wide3_sub(core_nearest(core, point), point));
}

/* Moves a's point, and narrows the gap between the cores. `sign` is 1 if a is the first shape, or else -1. */
WIDE_INLINE void narrow_gap(wide_core *a, const wide_core *b, wide sign, wide_gap *gap)
{
    core_approach(a, b->point);
    wide3 towards = wide3_unit_or(wide3_sub(b->point, a->point), WIDE3(0, 0, 1));
    wide3 front = core_support(a, towards), back = core_support(b, wide3_scale(towards, WIDE(-1)));
    wide along = wide3_dot(wide3_sub(back, front), towards);
    gap->direction = wide3_select(along > gap->least, wide3_scale(towards, sign), gap->direction);
    gap->least = wide_max(gap->least, along);
    /* Points that only approach each other never meet, but a corner that sticks in shows an overlap at once.
     * A hull's corners, unlike its other points, are on the mesh itself. */
    if (!a->shape->mesh)
        gap->most = wide_min(gap->most, core_distance(a, back));
    if (!b->shape->mesh)
        gap->most = wide_min(gap->most, core_distance(b, a->shape->mesh ? front : core_nearest(a, b->point)));
}

/* Along a rod that is nearly parallel to the other shape the points would creep too, so its point is put at
 * the nearest place on its axis, by bisection. */
static inline void slide_along_axis(wide_core *rod, wide_core *other)
{
    wide along = WIDE(0), step = rod->half.z;
    for (int halving = 0; halving < AXIS_HALVINGS; halving++) {
        rod->point = wide3_add_scaled(rod->pose.p, rod->pose.z, along);
        other->point = core_nearest(other, rod->point);
        step /= 2;
        along += step * wide_sign(wide3_dot(wide3_sub(other->point, rod->point), rod->pose.z));
    }
}

/* From a primitive to the nearest of some corners of a mesh. */
static inline wide corner_distance(const wide_core *mesh, const wide_core *primitive)
{
    const kf_hull *hull = &mesh->shape->mesh->hull;
    wide least = WIDE_HUGE;
    for (int i = 0; i < hull->point_count; i += 1 + hull->point_count / MOST_CORNERS)
        least =
            wide_min(least, core_distance(primitive, wide_apply(&mesh->pose, wide3_from(hull->points[i]))));
    return least;
}

/* The distances at which a pair needs no more rounds. */
typedef struct {
    wide overlap; /* Nearer than this, it collides. */
    wide near;    /* Apart but nearer than this, it cannot be proved clear. */
    wide far;     /* Farther than this, it is clear. */
} wide_thresholds;

/* Stops when each of `lanes` is known to be past a threshold, or its two bounds have met. */
static inline wide_gap gap_between(wide_core cores[2], wide_thresholds enough, kf_lane_bits lanes)
{
    const kf_shape *first = cores[0].shape, *second = cores[1].shape;
    wide radii = WIDE(first->radius + second->radius);
    wide_gap of_cores = {-WIDE_HUGE, WIDE_HUGE, WIDE3(0, 0, 1)}, gap = of_cores;
    core_approach(&cores[1], cores[0].point);
    for (int round = 0; lanes && round < (first->mesh || second->mesh ? MESH_ROUNDS : PRIMITIVE_ROUNDS);
         round++) {
        if (round == 1 && !first->mesh != !second->mesh)
            of_cores.most =
                wide_min(of_cores.most, corner_distance(&cores[!first->mesh], &cores[!second->mesh]));
        if (round == 2 && !first->mesh && !second->mesh && first->half.z > first->half.x)
            slide_along_axis(&cores[0], &cores[1]);
        narrow_gap(&cores[round % 2], &cores[1 - round % 2], WIDE(round % 2 ? -1 : 1), &of_cores);
        gap = (wide_gap){of_cores.least - radii, of_cores.most - radii, of_cores.direction};
        wide_mask is_settled =
            (gap.most < enough.near) | (gap.most < gap.least + SETTLED * (enough.far - enough.near));
        lanes &= ~wide_bits((gap.least > enough.far) | (gap.most < enough.overlap) |
                            ((gap.least > 0) & is_settled));
    }
    return gap;
}

/* How much nearer a core comes along a unit direction, while it moves by a twist for a time from -1 to 1.
 * That is convex in the time, so it is greatest at an end. It is far less than the core's travel if that is
 * sideways. */
static inline wide advance_along(const wide_core *core, const wide_ball_motion *motion, wide3 direction)
{
    wide3 tilt = wide3_cross(direction, motion->angular);
    wide shift = wide3_dot(direction, motion->linear), reach[3];
    for (int time = -1; time <= 1; time++) {
        wide3 tilted = wide3_add_scaled(direction, tilt, WIDE(time));
        wide3 front = core_support(core, wide3_scale(tilted, 1 / wide3_norm(tilted)));
        reach[time + 1] = wide3_dot(wide3_sub(front, motion->centre), tilted) + WIDE(time) * shift;
    }
    return wide_max(reach[0], reach[2]) - reach[1];
}
