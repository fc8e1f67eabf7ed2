#include "world/mass.h"

/* A hull with less volume than this share of its size cubed is flat. */
static const double FLAT = 1e-9;

/* A unit mass whose mean squares of x, y and z are these, and which is symmetric in each. */
static kf_inertia with_mean_squares(double x, double y, double z)
{
    return (kf_inertia){.mass = 1, .rotational = {.xx = y + z, .yy = x + z, .zz = x + y}};
}

static kf_inertia unit_primitive(const kf_shape *shape)
{
    kf_vec3 half = shape->half;
    if (shape->kind == KF_SHAPE_CYLINDER)
        return with_mean_squares(half.x * half.x / 4, half.x * half.x / 4, half.z * half.z / 3);
    if (shape->radius == 0)
        return with_mean_squares(half.x * half.x / 3, half.y * half.y / 3, half.z * half.z / 3);
    /* A capsule is a cylinder and two half balls, and a sphere is one of no length. */
    double r = shape->radius, h = half.z, ends = 2 * r / (2 * r + 3 * h); /* Their share of the volume. */
    double across = (1 - ends) * r * r / 4 + ends * r * r / 5,
           along = (1 - ends) * h * h / 3 + ends * (h * h + 3 * h * r / 4 + r * r / 5);
    return with_mean_squares(across, across, along);
}

static kf_inertia unit_points(const kf_vec3 *points, int count)
{
    kf_inertia sum = {0};
    for (int i = 0; i < count; i++)
        sum = kf_inertia_add(sum, kf_point_mass(1. / count, points[i]));
    return sum;
}

/* A tetrahedron has the inertia of 1/20 of its mass at each corner, and the rest at its centroid. */
static kf_inertia tetrahedron(kf_vec3 apex, const kf_triangle *base)
{
    double volume = kf_dot(kf_triangle_normal(base), kf_sub(base->corners[0], apex)) / 6;
    kf_inertia sum =
        kf_inertia_add(kf_point_mass(volume / 20, apex),
                       kf_point_mass(volume * 4 / 5, kf_between(apex, kf_triangle_centre(base), 0.75)));
    for (int i = 0; i < 3; i++)
        sum = kf_inertia_add(sum, kf_point_mass(volume / 20, base->corners[i]));
    return sum;
}

static kf_inertia unit_hull(const kf_vec3 *points, int count)
{
    kf_arena *scratch = kf_arena_new();
    kf_hull hull;
    kf_inertia solid = {0};
    double size = 0;
    if (!kf_hull_of(scratch, points, count, &hull))
        hull.face_count = 0;
    for (int i = 0; i < hull.face_count; i++) {
        solid = kf_inertia_add(solid, tetrahedron(points[0], &hull.faces[i]));
        size = fmax(size, kf_distance(points[0], hull.faces[i].corners[0]));
    }
    kf_arena_free(scratch);
    if (solid.mass > FLAT * size * size * size)
        return kf_inertia_scale(solid, 1 / solid.mass);
    return unit_points(points, count);
}

kf_inertia kf_obstacle_inertia(const kf_obstacle *obstacle)
{
    if (obstacle->mass == 0)
        return (kf_inertia){0};
    kf_transform to_own = obstacle->offset ? *obstacle->offset : KF_IDENTITY;
    kf_inertia unit;
    if (obstacle->triangles)
        unit = unit_hull((const kf_vec3 *)obstacle->triangles, 3 * obstacle->element_count);
    else if (obstacle->points)
        unit = unit_points(obstacle->points, obstacle->element_count);
    else
        unit = unit_primitive(&obstacle->shape);
    if (obstacle->triangles || obstacle->points) /* These are in the root's frame. */
        to_own = kf_compose(to_own, kf_inverse(obstacle->shape.pose));
    return kf_inertia_transform(&to_own, kf_inertia_scale(unit, obstacle->mass));
}
