#include "world/scene.h"

kf_scene *kf_scene_new(void)
{
    kf_arena *arena = kf_arena_new();
    kf_scene *scene = KF_NEW(arena, kf_scene, 1);
    scene->arena = arena;
    return scene;
}

void kf_scene_add(kf_scene *scene, kf_obstacle obstacle)
{
    obstacle.name = kf_arena_text(scene->arena, obstacle.name);
    if (obstacle.handles.count > 0 && obstacle.shape.kind != KF_SHAPE_MESH && !obstacle.triangles &&
        !obstacle.points && !obstacle.cover) {
        kf_shape own = obstacle.shape;
        own.pose = KF_IDENTITY;
        kf_cover_sphere *cover = KF_NEW(scene->arena, kf_cover_sphere, KF_MAX_COVER);
        obstacle.cover_count = kf_cover_shape(&own, cover);
        obstacle.cover = cover;
    }
    *KF_APPEND(scene->arena, scene->obstacles) = obstacle;
}

kf_transform kf_obstacle_pose(const kf_obstacle *obstacle)
{
    return obstacle->offset ? kf_compose(obstacle->shape.pose, kf_inverse(*obstacle->offset))
                            : obstacle->shape.pose;
}

void kf_scene_finish(kf_scene *scene)
{
    uint8_t *allowed_groups = KF_NEW(scene->arena, uint8_t, scene->obstacles.count);
    for (int i = 0; i < scene->obstacles.count; i++) {
        allowed_groups[i] = scene->obstacles.items[i].allowed_groups;
        scene->allowed_groups = allowed_groups[i] ? allowed_groups : scene->allowed_groups;
    }
    scene->nodes =
        kf_hierarchy_build(scene->arena, scene->obstacles.items, scene->obstacles.count, &scene->node_count);
    for (const kf_node *node = scene->nodes; node < scene->nodes + scene->node_count; node++)
        scene->magnitude = kf_max(scene->magnitude, kf_norm(kf_vec3_of(node->from_root[3])) +
                                                        kf_norm(kf_vec3_of(node->half)) + node->radius);
}

void kf_scene_free(kf_scene *scene)
{
    kf_arena_free(scene ? scene->arena : NULL);
}

int kf_scene_find(const kf_scene *scene, const char *name)
{
    for (int i = 0; scene && i < scene->obstacles.count; i++)
        if (strcmp(scene->obstacles.items[i].name, name) == 0)
            return i;
    return -1;
}

bool kf_scene_has_movable(const kf_scene *scene, const char *name)
{
    int index = name ? kf_scene_find(scene, name) : -1;
    return index >= 0 && scene->obstacles.items[index].handles.count > 0;
}

kf_shape kf_node_shape(const kf_scene *scene, const kf_node *node, kf_mesh *storage)
{
    if (node->kind == KF_NODE_BOUND) {
        const float(*t)[3] = node->from_root;
        kf_transform from_root = {kf_vec3_of(t[0]), kf_vec3_of(t[1]), kf_vec3_of(t[2]), kf_vec3_of(t[3])};
        return (kf_shape){.half = kf_vec3_of(node->half), .pose = kf_inverse(from_root)};
    }
    const kf_obstacle *obstacle = &scene->obstacles.items[node->obstacle];
    if (obstacle->points)
        return kf_sphere(obstacle->shape.radius, kf_translation(obstacle->points[node->element]));
    if (!obstacle->triangles)
        return obstacle->shape;
    *storage = (kf_mesh){
        .hull = {.point_count = 3, .points = (kf_vec3 *)obstacle->triangles[node->element].corners}};
    return (kf_shape){.kind = KF_SHAPE_MESH, .mesh = storage, .pose = KF_IDENTITY};
}
