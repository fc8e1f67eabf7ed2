#include "world/attached_body.h"

#include "robot/dynamics.h"
#include "world/mass.h"

bool kf_attached_shape(kf_arena *arena, const kf_obstacle *obstacle, kf_shape *shape)
{
    *shape = obstacle->shape;
    shape->pose = obstacle->offset ? *obstacle->offset : KF_IDENTITY;
    if (!obstacle->triangles)
        return !obstacle->points;
    kf_triangle *triangles = KF_COPY(arena, obstacle->triangles, obstacle->element_count);
    for (int i = 0; i < 3 * obstacle->element_count; i++)
        triangles[i / 3].corners[i % 3] = kf_unapply(&obstacle->shape.pose, triangles[i / 3].corners[i % 3]);
    shape->mesh = kf_mesh_build(arena, triangles, obstacle->element_count);
    return shape->mesh != NULL;
}

bool kf_world_with_attached(kf_arena *arena, const kf_world *bare, const kf_attached_body *attached_bodies,
                            int count, kf_world *out)
{
    kf_robot *robot = KF_COPY(arena, bare->robot, 1);
    kf_kinematics *kinematics = &robot->kinematics;
    const kf_geometry *geometry = &bare->robot->geometry;
    int first = kinematics->link_count;
    kinematics->link_count += count;
    kinematics->inertias = kf_inertias_of(arena, kinematics);
    kinematics->links =
        memcpy(KF_NEW(arena, kf_link, first + count), kinematics->links, (size_t)first * sizeof(kf_link));
    KF_LIST(kf_link_shape)
    shapes = {KF_COPY(arena, geometry->shapes.items, geometry->shapes.count), geometry->shapes.count,
              geometry->shapes.count};
    KF_LIST(kf_index_pair)
    allowed = {KF_COPY(arena, geometry->allowed, geometry->allowed_count), geometry->allowed_count,
               geometry->allowed_count};
    int obstacle_count = bare->scene->obstacles.count;
    uint8_t *allowed_groups = bare->allowed_groups ? KF_COPY(arena, bare->allowed_groups, obstacle_count)
                                                   : KF_NEW(arena, uint8_t, obstacle_count);
    for (int i = 0; i < count; i++) {
        const kf_attached_body *attached = &attached_bodies[i];
        const kf_obstacle *obstacle = &bare->scene->obstacles.items[attached->obstacle];
        const kf_link *carrier = &kinematics->links[attached->link];
        kinematics->links[first + i] =
            (kf_link){obstacle->name, carrier->body, kf_compose(carrier->pose, attached->pose)};
        kf_add_load(kinematics->inertias, &kinematics->links[first + i], kf_obstacle_inertia(obstacle));
        kf_link_shape *added = KF_APPEND(arena, shapes);
        *added = (kf_link_shape){.link = first + i, .owner = -1 - i};
        if (!kf_attached_shape(arena, obstacle, &added->shape))
            return false;
        for (; added->cover_count < obstacle->cover_count; added->cover_count++)
            added->cover[added->cover_count] = obstacle->cover[added->cover_count];
        kf_mount_shape(kinematics, added);
        for (int k = 0; k < attached->may_touch.count; k++)
            *KF_APPEND(arena, allowed) = (kf_index_pair){first + i, attached->may_touch.items[k]};
        for (int k = 0; k < i; k++)
            if (attached_bodies[k].obstacle == attached->obstacle)
                *KF_APPEND(arena, allowed) = (kf_index_pair){first + i, first + k};
        allowed_groups[attached->obstacle] = KF_LINKS | KF_ATTACHED_BODIES;
    }
    robot->geometry = kf_geometry_like(arena, kinematics, shapes.items, shapes.count, allowed.items,
                                       allowed.count, geometry);
    *out = (kf_world){.robot = robot, .scene = bare->scene, .allowed_groups = allowed_groups};
    return true;
}
