#include "codec/skill/edit.h"

#include "codec/skill/anchors.h"

kf_landmark kf_read_landmark(kf_arena *arena, kf_field field)
{
    kf_read_object(field, "progress witnesses");
    kf_landmark landmark = {.progress = kf_read_number(kf_member(&field, "progress"), 0, 1)};
    kf_field witnesses = kf_member(&field, "witnesses");
    if (kf_read_array(witnesses) > KF_MAX_LANDMARK_DEMOS)
        kf_expect(witnesses, "shorter");
    EACH_ITEM(witness, &witnesses) {
        kf_read_object(witness, "demo frame");
        landmark.demos[landmark.count] = kf_arena_text(arena, kf_read_text(kf_member(&witness, "demo")));
        landmark.frames[landmark.count++] = (int)kf_read_integer(kf_member(&witness, "frame"), 0, INT32_MAX);
    }
    return landmark;
}

json_t *kf_landmark_to_json(const kf_landmark *landmark)
{
    json_t *witnesses = json_array();
    for (int i = 0; i < landmark->count; i++)
        json_array_append_new(
            witnesses, KF_OBJECT(KF_PAIR("demo", landmark->demos[i]), KF_PAIR("frame", landmark->frames[i])));
    return KF_OBJECT(KF_PAIR("progress", landmark->progress), KF_PAIR("witnesses", witnesses));
}

/* A vector or a pose, which is left as a whole pose. */
static kf_transform read_offset(const kf_field *edit)
{
    kf_field offset = kf_member(edit, "offset");
    kf_vec3 position = {0};
    kf_quaternion orientation = {.w = 1};
    if (json_is_array(offset.json) || kf_member(&offset, "x").json || kf_member(&offset, "y").json ||
        kf_member(&offset, "z").json) {
        position = kf_read_vector(offset);
    } else if (json_is_object(offset.json)) {
        position = kf_read_pose(offset).p;
        if (kf_member(&offset, "orientation").json)
            orientation = kf_read_quaternion(kf_member(&offset, "orientation"));
    } else {
        kf_expect(offset, "a vector, {\"x\": 0, \"y\": 0, \"z\": 0}, or a pose");
    }
    json_object_set_new(edit->json, "offset", kf_json_pose(position, orientation));
    return kf_from_quaternion(position, orientation);
}

/* Unity writes an empty string, or false, for a member that is not set. */
static bool is_given(kf_field field)
{
    return field.json && !json_is_false(field.json) &&
           (!json_is_string(field.json) || kf_read_optional_text(field));
}

static void read_anchor(const kf_field *field, kf_edit *edit)
{
    const char *const keys[] = {"object", "follows", "free_yaw", "object_pose"};
    kf_field object = kf_member(field, "object"), follows = kf_member(field, "follows");
    if (edit->action != KF_EDIT_ANCHOR && edit->action != KF_EDIT_UNANCHOR) {
        for (int i = 0; i < KF_COUNT(keys); i++)
            if (is_given(kf_member(field, keys[i])))
                kf_refuse(kf_member(field, keys[i]), "invalid_value",
                          "'%s' goes only with the actions 'anchor' and 'unanchor'", keys[i]);
        return;
    }
    if (edit->action == KF_EDIT_ANCHOR || is_given(object))
        edit->object = kf_read_id(object);
    if (is_given(follows))
        edit->follows = (kf_follows)kf_read_choice(follows, KF_FOLLOWS_WORDS);
    edit->has_free_yaw = kf_read_flag(kf_member(field, "free_yaw"));
    kf_read_pose(kf_member(field, "object_pose"));
}

/* What an edit does, without its range. Its names stay in the JSON. */
static kf_edit read_action(const kf_field *field)
{
    kf_field action = kf_member(field, "action"), constraint = kf_member(field, "constraint"),
             offset = kf_member(field, "offset");
    kf_edit edit = {.action =
                        (kf_edit_action)kf_read_choice(action, "apply remove pin unpin move anchor unanchor"),
                    .offset = KF_IDENTITY};
    if (edit.action == KF_EDIT_APPLY || edit.action == KF_EDIT_REMOVE)
        edit.constraint = kf_read_id(constraint);
    else if (constraint.json && (!json_is_string(constraint.json) || kf_read_optional_text(constraint)))
        kf_refuse(constraint, "invalid_value",
                  "'constraint' goes only with the actions 'apply' and 'remove', not with '%s'",
                  kf_read_text(action));
    else /* Programs that know only those two actions read a constraint from every edit. */
        json_object_set_new(field->json, "constraint", json_string(""));

    if (edit.action == KF_EDIT_MOVE)
        edit.offset = read_offset(field);
    else if (offset.json)
        kf_refuse(offset, "invalid_value", "'offset' goes only with the action 'move', not with '%s'",
                  kf_read_text(action));
    read_anchor(field, &edit);
    return edit;
}

bool kf_add_landmarks(kf_field request, const kf_model *model)
{
    read_action(&request);
    int64_t first = kf_read_integer(kf_member(&request, "first_keyframe"), 0, model->keyframes.count - 1);
    int64_t last = kf_read_integer(kf_member(&request, "last_keyframe"), first, model->keyframes.count - 1);
    if (request.error->code)
        return false;
    json_object_update_new(
        request.json, KF_OBJECT(KF_PAIR("first_keyframe", first), KF_PAIR("last_keyframe", last),
                                KF_PAIR("from", kf_landmark_to_json(&model->keyframes.items[first].landmark)),
                                KF_PAIR("to", kf_landmark_to_json(&model->keyframes.items[last].landmark))));
    return true;
}

bool kf_check_landmarks(kf_arena *arena, kf_field request)
{
    kf_edit edit = kf_read_edit(arena, request);
    if (edit.last.progress < edit.first.progress)
        kf_refuse(kf_member(&request, "to"), "invalid_value", "'to' lies before 'from'");
    kf_field model = kf_member(&request, "model");
    int64_t version = model.json ? kf_read_integer(model, 0, INT32_MAX) : 0;
    int64_t first = kf_read_integer(kf_member(&request, "first_keyframe"), 0, INT32_MAX);
    int64_t last = kf_read_integer(kf_member(&request, "last_keyframe"), first, INT32_MAX);
    if (request.error->code)
        return false;
    json_object_update_new(request.json,
                           KF_OBJECT(KF_PAIR("model", version), KF_PAIR("first_keyframe", first),
                                     KF_PAIR("last_keyframe", last),
                                     KF_PAIR("from", kf_landmark_to_json(&edit.first)),
                                     KF_PAIR("to", kf_landmark_to_json(&edit.last))));
    return true;
}

kf_edit kf_read_edit(kf_arena *arena, kf_field stored)
{
    kf_edit edit = read_action(&stored);
    if (edit.constraint)
        edit.constraint = kf_arena_text(arena, edit.constraint);
    if (edit.object)
        edit.object = kf_arena_text(arena, edit.object);
    kf_field object_pose = kf_member(&stored, "object_pose");
    kf_transform pose = kf_read_pose(object_pose);
    edit.object_pose = object_pose.json ? KF_COPY(arena, &pose, 1) : NULL;
    edit.first = kf_read_landmark(arena, kf_member(&stored, "from"));
    edit.last = kf_read_landmark(arena, kf_member(&stored, "to"));
    return edit;
}

const char *kf_edit_constraint(const json_t *stored)
{
    const json_t *name = json_object_get(stored, "constraint");
    return json_string_length(name) > 0 ? json_string_value(name) : NULL;
}
