#include "app/anchor_edits.h"

#include "app/reservations.h"
#include "app/skill_inputs.h"
#include "codec/json/object_poses.h"

static bool has_text(const json_t *object, const char *key, const char *text)
{
    const char *own = json_string_value(json_object_get(object, key));
    return own && strcmp(own, text) == 0;
}

const char *anchored_object(const kf_field *edit)
{
    if (!has_text(edit->json, "action", "anchor") && !has_text(edit->json, "action", "unanchor"))
        return NULL;
    kf_field object = kf_member(edit, "object");
    return json_is_number(object.json) ? kf_read_id(object) : kf_read_optional_text(object);
}

const kf_transform *find_obstacle_pose(request_context *c, const resource *scene, const char *object)
{
    const kf_scene *compiled =
        scene && scene->id && reserve_to_load(c, scene) ? load_scene(c, c->arena, scene) : NULL;
    int index = kf_scene_find(compiled, object);
    if (!compiled || index < 0)
        return NULL;
    kf_transform pose = kf_obstacle_pose(&compiled->obstacles.items[index]);
    return KF_COPY(c->arena, &pose, 1);
}

static bool demo_has_object(request_context *c, const skill_inputs *s, const resource *demo,
                            const char *object)
{
    const json_t *listed = json_object_get(demo->document, "object_poses");
    for (size_t i = 0; i < json_array_size(listed); i++)
        if (has_text(json_array_get(listed, i), "name", object))
            return true;
    if (listed || !json_object_get(demo->document, "object_count") || !reserve_to_load(c, demo))
        return false;
    /* It has too many for its summary to list. */
    kf_recording *recording = read_demo(c, s, demo);
    bool has_object = recording && kf_find_object_pose(&recording->object_poses, object);
    kf_recording_free(recording);
    return has_object;
}

bool demos_have_object(request_context *c, const resource *skill, const char *object)
{
    skill_inputs s;
    if (!load_skill_inputs(c, skill, &s))
        return false;
    for (int i = 0; i < s.demos.count && !c->error->code; i++)
        if (demo_has_object(c, &s, &s.demos.items[i], object))
            return true;
    return false;
}

/* An object that has left the scene can still be unanchored from. */
static bool is_known_to_skill(request_context *c, const resource *skill, const char *object, bool is_unanchor)
{
    resource_list edits = is_unanchor ? list_resources(c->t, skill, "edit", 0, -1) : (resource_list){0};
    for (int i = 0; i < edits.count; i++)
        if (has_text(edits.items[i].document, "object", object))
            return true;
    return demos_have_object(c, skill, object);
}

bool place_anchor(request_context *c, const resource *skill, const kf_field *edit, const kf_transform *pose)
{
    const char *object = anchored_object(edit);
    bool is_unanchor = has_text(edit->json, "action", "unanchor");
    if (!pose && !is_known_to_skill(c, skill, object, is_unanchor))
        return kf_refuse(
            kf_member(edit, "object"), "unknown_object",
            "'%.80s' is no obstacle of the scene of skill '%s', nor of any that its demos were shown in",
            object, skill->name);
    kf_field given = kf_member(edit, "object_pose");
    if (is_unanchor || (!pose && !given.json))
        return !c->error->code;
    if (!pose && !(kf_member(&given, "position").json && kf_member(&given, "orientation").json))
        return kf_expect(
            given, "a pose with both a 'position' and an 'orientation', since the scene lacks the object");
    kf_transform whole = kf_read_pose_over(given, pose ? *pose : KF_IDENTITY);
    json_object_set_new(edit->json, "object_pose", kf_json_pose(whole.p, kf_to_quaternion(&whole)));
    return !c->error->code;
}

bool place_anchor_in_scene(request_context *c, const resource *skill, const kf_field *edit)
{
    const char *object = anchored_object(edit);
    if (!object)
        return !c->error->code;
    return place_anchor(c, skill, edit, find_obstacle_pose(c, find_scene_of(c, skill), object));
}
