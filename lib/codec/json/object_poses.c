#include "codec/json/object_poses.h"

kf_object_poses kf_read_object_poses(kf_arena *arena, kf_field list)
{
    kf_object_poses poses = {0};
    json_t *seen = json_object();
    EACH_ITEM(item, &list) {
        kf_read_object(item, "name pose");
        kf_field pose = kf_member(&item, "pose");
        const char *name = kf_read_id(kf_member(&item, "name"));
        if (json_object_get(seen, name))
            kf_refuse(kf_member(&item, "name"), "invalid_value", "'%.80s' has two poses", name);
        if (!pose.json)
            kf_expect(pose, "a pose");
        json_object_set_new(seen, name, json_true());
        *KF_APPEND(arena, poses) = (kf_object_pose){kf_arena_text(arena, name), kf_read_pose(pose)};
    }
    json_decref(seen);
    return poses;
}

kf_transform kf_read_pose_over(kf_field pose, kf_transform own)
{
    kf_transform given = kf_read_pose(pose), result = kf_member(&pose, "orientation").json ? given : own;
    result.p = kf_member(&pose, "position").json ? given.p : own.p;
    return result;
}

bool kf_is_same_pose(const kf_transform *a, const kf_transform *b)
{
    return kf_pose_distance(a, b, 1) <= 1e-6;
}

json_t *kf_object_poses_to_json(const kf_object_poses *poses)
{
    json_t *all = json_array();
    for (int i = 0; i < poses->count; i++) {
        const kf_transform *pose = &poses->items[i].pose;
        json_array_append_new(all, KF_OBJECT(KF_PAIR("name", poses->items[i].name),
                                             KF_PAIR("pose", kf_json_pose(pose->p, kf_to_quaternion(pose)))));
    }
    return all;
}
