#include "world/surface.h"

#include "base/joints.h"

enum { MOST_PUSHES = 32 };
static const double FLATNESS =
    1e-3; /* How far a rounded corner may be off the plane or inside the rest, m. */
static const double EDGE_ROOM = 5e-4;  /* The distance that a placement keeps from the support's edge, m. */
static const double LEAST_AREA = 1e-9; /* m^2 */

/* How far a point is beyond an edge, and which way that is. */
static double beyond_edge(const kf_surface *surface, int edge, kf_vec3 point, kf_vec3 *outward)
{
    kf_vec3 from = surface->corners[edge], to = surface->corners[(edge + 1) % surface->corner_count];
    *outward = kf_unit(kf_cross(kf_sub(to, from), surface->normal));
    return kf_dot(*outward, kf_sub(point, from));
}

static double height_over(const kf_surface *surface, kf_vec3 point)
{
    return kf_dot(surface->normal, kf_sub(point, surface->centre));
}

bool kf_surface_make(kf_arena *arena, const kf_vec3 *corners, int count, kf_vec3 side, kf_surface *surface)
{
    /* Some files repeat the first corner at the end. */
    count -= count > 1 && kf_distance(corners[0], corners[count - 1]) == 0;
    kf_vec3 *own = KF_NEW(arena, kf_vec3, count), area = {0}, centre = {0}, outward;
    for (int i = 0; i < count; i++) {
        centre = kf_add(centre, kf_scale(corners[i], 1. / count));
        area = kf_add(area,
                      kf_cross(kf_sub(corners[i], corners[0]), kf_sub(corners[(i + 1) % count], corners[0])));
    }
    if (kf_norm(area) < LEAST_AREA)
        return false;
    bool is_reversed = kf_dot(area, side) < 0;
    for (int i = 0; i < count; i++)
        own[i] = corners[is_reversed ? count - 1 - i : i];
    *surface = (kf_surface){count, own, kf_scale(kf_unit(area), is_reversed ? -1 : 1), centre};
    for (int i = 0; i < count * count; i++)
        if (!(beyond_edge(surface, i / count, own[i % count], &outward) <= FLATNESS &&
              fabs(height_over(surface, own[i % count])) <= FLATNESS))
            return false;
    return true;
}

kf_surface kf_surface_moved(kf_arena *arena, const kf_surface *surface, kf_transform by)
{
    kf_vec3 *corners = KF_NEW(arena, kf_vec3, surface->corner_count);
    for (int i = 0; i < surface->corner_count; i++)
        corners[i] = kf_apply(&by, surface->corners[i]);
    return (kf_surface){surface->corner_count, corners, kf_rotate(&by, surface->normal),
                        kf_apply(&by, surface->centre)};
}

/* How far the foot's outermost corner is beyond the support, and which way. */
static double overhang(const kf_surface *foot, const kf_transform *pose, const kf_surface *support,
                       kf_vec3 *way)
{
    double most = -INFINITY;
    for (int i = 0; i < foot->corner_count * support->corner_count; i++) {
        kf_vec3 outward, corner = kf_apply(pose, foot->corners[i % foot->corner_count]);
        double beyond = beyond_edge(support, i / foot->corner_count, corner, &outward);
        if (beyond > most) {
            most = beyond;
            *way = outward;
        }
    }
    return most;
}

bool kf_stands_on(const kf_surface *foot, const kf_transform *pose, const kf_surface *support)
{
    for (int i = 0; i < foot->corner_count; i++) {
        double height = height_over(support, kf_apply(pose, foot->corners[i]));
        if (!(height >= KF_LOWEST_REST && height <= KF_HIGHEST_REST))
            return false;
    }
    return kf_dot(kf_rotate(pose, foot->normal), support->normal) < 0 &&
           overhang(foot, pose, support, &(kf_vec3){0}) <= 0;
}

bool kf_settle(const kf_surface *foot, const kf_surface *support, double hover, kf_transform *pose)
{
    kf_vec3 facing = kf_rotate(pose, foot->normal), axis = kf_cross(support->normal, facing), way = {0};
    double sine = kf_norm(axis), tilt = atan2(sine, -kf_dot(facing, support->normal));
    axis = sine > 1e-12 ? kf_unit(axis) : kf_frame_along(axis, support->normal).x;
    *pose = kf_displace(*pose, (kf_vec3){0}, kf_scale(axis, tilt));
    double drop = height_over(support, kf_apply(pose, foot->centre)) - hover;
    pose->p = kf_sub(pose->p, kf_scale(support->normal, drop));
    for (int pushes = 0; pushes < MOST_PUSHES; pushes++) {
        double beyond = overhang(foot, pose, support, &way);
        if (beyond <= -EDGE_ROOM / 2)
            break;
        pose->p = kf_sub(pose->p, kf_scale(way, beyond + EDGE_ROOM));
    }
    return kf_stands_on(foot, pose, support);
}
