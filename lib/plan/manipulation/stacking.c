#include "plan/manipulation/stacking.h"

static const double STEEPEST_TOP = 0.3; /* rad */

kf_supports kf_tops_of(kf_arena *arena, const kf_kinematics *kinematics, const double *q,
                       const kf_obstacle *object, int link, kf_transform pose)
{
    kf_transform in_root = kf_compose(kf_link_pose(kinematics, q, link, NULL), pose);
    kf_supports tops = {0};
    for (int i = 0; i < object->surfaces.count; i++) {
        const kf_surface *surface = &object->surfaces.items[i];
        if (kf_rotate(&in_root, surface->normal).z >= cos(STEEPEST_TOP))
            *KF_APPEND(arena, tops) =
                (kf_support){object->name, link, kf_surface_moved(arena, surface, pose)};
    }
    return tops;
}

const kf_obstacle *kf_with_inner_feet(kf_arena *arena, const kf_obstacle *object)
{
    kf_obstacle *copy = KF_COPY(arena, object, 1);
    copy->surfaces = (kf_surfaces){0};
    for (int i = 0; i < object->surfaces.count; i++) {
        kf_surface foot = object->surfaces.items[i];
        kf_vec3 *corners = KF_NEW(arena, kf_vec3, foot.corner_count);
        for (int k = 0; k < foot.corner_count; k++)
            corners[k] = kf_between(foot.centre, foot.corners[k], 0.5);
        foot.corners = corners;
        *KF_APPEND(arena, copy->surfaces) = foot;
    }
    return copy;
}
