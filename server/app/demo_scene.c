#include "app/demo_scene.h"

#include "base/joints.h"
#include "codec/json/object_poses.h"

kf_object_poses poses_in_scene(kf_arena *arena, const kf_scene *scene)
{
    kf_object_poses poses = {0};
    for (int i = 0; scene && i < kf_min_int(scene->obstacles.count, MOST_KEPT_POSES); i++) {
        const kf_obstacle *obstacle = &scene->obstacles.items[i];
        *KF_APPEND(arena, poses) =
            (kf_object_pose){kf_arena_text(arena, obstacle->name), kf_obstacle_pose(obstacle)};
    }
    return poses;
}

kf_object_poses objects_elsewhere(kf_arena *arena, const kf_object_poses *poses, const kf_scene *scene)
{
    kf_object_poses moved = {0};
    for (int i = 0; i < poses->count; i++) {
        int index = kf_scene_find(scene, poses->items[i].name);
        if (index < 0)
            continue;
        kf_transform now = kf_obstacle_pose(&scene->obstacles.items[index]);
        if (!kf_is_same_pose(&now, &poses->items[i].pose))
            *KF_APPEND(arena, moved) = poses->items[i];
    }
    return moved;
}

static void warn(kf_recording *recording, const char *warning)
{
    *KF_APPEND(recording->arena, recording->warnings) = warning;
}

/* A misspelt name would leave the demo silent about the object that was meant. */
static void warn_of_unknown_objects(kf_recording *recording, const demo_scene *shown_in)
{
    const char *first = NULL;
    int count = 0;
    for (int i = 0; shown_in->scene && i < recording->object_poses.count; i++) {
        const char *name = recording->object_poses.items[i].name;
        if (kf_scene_find(shown_in->scene, name) < 0 && count++ == 0)
            first = name;
    }
    if (count > 0)
        warn(recording,
             kf_arena_format(recording->arena, "its 'object_poses' has '%.80s'%s, which scene '%s' lacks",
                             first,
                             count > 1 ? kf_arena_format(recording->arena, " and %d more", count - 1) : "",
                             shown_in->name));
}

bool keep_object_poses(kf_recording *recording, const demo_scene *shown_in)
{
    kf_arena *arena = recording->arena;
    if (recording->object_poses.count > MOST_KEPT_POSES) {
        recording->object_poses.count = MOST_KEPT_POSES;
        warn(recording,
             kf_arena_format(arena, "only the first %d of its 'object_poses' are kept", MOST_KEPT_POSES));
    }
    if (recording->object_poses.count > 0 && !shown_in->overrides_file) {
        warn_of_unknown_objects(recording, shown_in);
        return false;
    }
    kf_object_poses moved = objects_elsewhere(arena, &recording->object_poses, shown_in->scene);
    if (moved.count > 0)
        warn(recording,
             kf_arena_format(arena,
                             "its own 'object_poses' has '%.80s' elsewhere than scene '%s' does, and the "
                             "scene was believed; without ?scene= the file is",
                             moved.items[0].name, shown_in->name));
    recording->object_poses = poses_in_scene(arena, shown_in->scene);
    if (shown_in->scene && shown_in->scene->obstacles.count > MOST_KEPT_POSES)
        warn(recording,
             kf_arena_format(arena,
                             "it keeps where only the first %d obstacles of scene '%s' were; list those "
                             "that the skill follows among them",
                             MOST_KEPT_POSES, shown_in->name));
    return shown_in->scene != NULL;
}
