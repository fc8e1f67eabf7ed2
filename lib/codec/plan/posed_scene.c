#include "codec/plan/posed_scene.h"

#include "codec/json/object_poses.h"

const kf_scene *kf_read_posed_scene(kf_arena *arena, kf_field poses, const kf_scene *scene,
                                    kf_missing_part missing)
{
    kf_object_poses read = kf_read_object_poses(arena, poses);
    EACH_ITEM(item, &poses) {
        kf_object_pose *object = &read.items[item.index];
        int index = kf_scene_find(scene, object->name);
        if (index < 0)
            kf_refuse(kf_member(&item, "name"), "unknown_object", "the scene has no obstacle '%.80s'",
                      object->name);
        else if (missing == KF_KEEP_MISSING)
            object->pose =
                kf_read_pose_over(kf_member(&item, "pose"), kf_obstacle_pose(&scene->obstacles.items[index]));
    }
    return read.count == 0 || poses.error->code ? scene : kf_scene_with_poses(arena, scene, &read);
}
