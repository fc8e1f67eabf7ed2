#include "codec/skill/edit.h"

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

static bool read_removes(const kf_field *edit)
{
    return kf_read_choice(kf_member(edit, "action"), "apply remove") == 1;
}

bool kf_anchor_edit(kf_field request, const kf_model *model)
{
    read_removes(&request);
    kf_read_id(kf_member(&request, "constraint"));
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

bool kf_check_anchored_edit(kf_arena *arena, kf_field request)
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
    kf_edit edit = {.action = read_removes(&stored) ? KF_EDIT_REMOVE : KF_EDIT_APPLY};
    edit.constraint = kf_arena_text(arena, kf_read_id(kf_member(&stored, "constraint")));
    edit.first = kf_read_landmark(arena, kf_member(&stored, "from"));
    edit.last = kf_read_landmark(arena, kf_member(&stored, "to"));
    return edit;
}
