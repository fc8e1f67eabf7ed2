/* A recording may have members of its own. So those of an item are passed over, and an `object_poses` of
 * another form is no error. */
#include "codec/recording/frames/object_poses.h"

#include "codec/json/object_poses.h"

static void keep_only(json_t *object, const char *keys)
{
    const char *key = NULL;
    json_t *member = NULL;
    void *next = NULL;
    json_object_foreach_safe(object, next, key, member)
        if (!kf_is_among(key, keys))
            json_object_del(object, key);
}

void kf_frames_read_object_poses(const kf_frames *frames, kf_field list)
{
    if (!list.json || (json_is_array(list.json) && json_array_size(list.json) == 0))
        return;
    bool has_our_form = false;
    for (size_t i = 0; i < json_array_size(list.json); i++) {
        json_t *item = json_array_get(list.json, i), *pose = json_object_get(item, "pose");
        keep_only(item, "name pose");
        keep_only(pose, "position orientation");
        has_our_form |= json_object_get(item, "name") && json_object_size(pose) > 0;
    }
    if (!has_our_form) {
        kf_frames_warn(frames,
                       "its 'object_poses' was left out, since it is not a list of {name, pose: {position, "
                       "orientation}}");
        return;
    }
    frames->recording->object_poses = kf_read_object_poses(frames->recording->arena, list);
    /* A part that was taken for the identity's would turn or shift all that is anchored to the object. */
    EACH_ITEM(item, &list) {
        kf_field pose = kf_member(&item, "pose");
        if (!kf_member(&pose, "position").json || !kf_member(&pose, "orientation").json)
            kf_expect(pose, "a pose with both a 'position' and an 'orientation'");
    }
}
