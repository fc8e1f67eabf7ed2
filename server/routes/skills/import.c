/* Every part of a bundle goes through the reader that it went through at first. Whether the parts fit the
 * robot is left to the next build, since the robot may have been replaced before the export. */
#include <stdlib.h>

#include "app/demo_options.h"
#include "app/retargeting.h"
#include "codec/recording/recording.h"
#include "codec/robot/robot.h"
#include "codec/robot/scene.h"
#include "codec/skill/constraint.h"
#include "codec/skill/edit.h"
#include "codec/skill/stored_model.h"
#include "codec/text/base64.h"
#include "routes/skills/bundles.h"
#include "routes/skills/constraints.h"
#include "routes/skills/demos.h"
#include "routes/skills/edits.h"
#include "routes/skills/models.h"
#include "routes/skills/skills.h"
#include "routes/world/robots.h"
#include "routes/world/scenes.h"
#include "store/history.h"

enum { MOST_NUMBER = 1 << 30 };

static const char *read_name(kf_field field)
{
    const char *name = kf_read_id(field);
    if (!field.error->code && !check_name(name, "invalid_value", field.error))
        kf_error_at_field(field);
    return name;
}

/* Chooses where to store the robot or scene: a resource with the same content, or else a free name like its
 * own. A scene is edited with its skill, so one that another skill has is not shared. */
static resource *place_shared(request_context *c, const char *kind, const kf_field *body)
{
    const char *name = kf_arena_text(c->arena, read_name(kf_member(body, "name")));
    for (int copy = 1; !c->error->code; copy++) {
        resource *r = find_numbered_copy(c, kind, name, copy);
        if (r->id && strcmp(kind, "scene") == 0 && is_used(c->t, r))
            continue;
        json_object_set_new(body->json, "name", json_string(r->name));
        json_t *stored = r->id ? load_json(c->t, r, "body") : NULL;
        json_object_del(stored, "kinematics");
        if (!r->id || json_equal(stored, body->json))
            return r;
    }
    return NULL;
}

static bool unpack_skill(request_context *c, const kf_field *bundle, const kf_robot *robot, resource *skill)
{
    kf_field body = kf_member(bundle, "skill"), robot_body = kf_member(bundle, "robot"),
             scene_body = kf_member(bundle, "scene");
    json_object_del(robot_body.json, "kinematics");
    resource *robot_place = place_shared(c, "robot", &robot_body),
             *scene_place = scene_body.json ? place_shared(c, "scene", &scene_body) : NULL;
    if (!robot_place || !kf_read_object(body, "name uid robot scene settings"))
        return false;
    if (!robot_place->id)
        save_robot(c, robot_place, robot_body.json, robot);
    if (scene_place && !scene_place->id)
        save_new_scene(c, scene_place, scene_body.json);
    json_object_update_new(body.json, KF_OBJECT(KF_PAIR("robot", robot_place->name),
                                                KF_PAIR("scene", scene_place ? scene_place->name : "")));
    return save_skill(c, skill, body);
}

static json_t *copy_of_text(kf_field field)
{
    return json_string(kf_read_text(field));
}

static json_t *copy_of_texts(kf_field list)
{
    json_t *texts = json_array();
    EACH_ITEM(text, &list)
        json_array_append_new(texts, copy_of_text(text));
    return texts;
}

static void unpack_constraint(request_context *c, const resource *skill, const kf_field *packed,
                              kf_constraints *constraints)
{
    kf_field history = kf_member(packed, "history");
    if (kf_read_array(history) == 0)
        kf_expect(history, "a list of at least one version");
    EACH_ITEM(version, &history) {
        kf_field body = kf_member(&version, "constraint");
        if (kf_read_constraint(body, NULL, constraints))
            save_constraint(c, find_resource(c->t, skill, "constraint", read_name(kf_member(&body, "id"))),
                            body.json, copy_of_text(kf_member(&version, "saved_at")));
    }
}

/* Numbers are kept, since edits and models refer to them. They must rise. */
static resource *renumber(request_context *c, const resource *skill, const char *kind, kf_field field)
{
    int64_t least = find_collection(c->t, skill, kind).last_number + 1,
            number = strtoll(kf_read_id(field), NULL, 10);
    if (number < least || number > MOST_NUMBER)
        kf_refuse(field, "invalid_value", "each %s must have a greater number than the one before it", kind);
    skip_numbers(c->t, skill, kind, number < least ? 0 : number - 1);
    return c->error->code ? NULL : number_resource(c->t, skill, kind);
}

/* The robot may have been replaced since the demo was made, so it is checked against its own joints. */
static kf_recording *read_recording(const request_context *c, kf_field field, const char *text, bool of_poses)
{
    kf_joint joints[KF_MAX_JOINTS];
    kf_kinematics own = {.joints = joints};
    kf_field names = kf_member(&field, "joint_names");
    if (kf_read_array(names) < 1 || kf_read_array(names) > KF_MAX_JOINTS)
        kf_expect(names, "the planned joints");
    EACH_ITEM(name, &names)
        joints[own.dof++] = (kf_joint){.name = kf_read_text(name), .lower = -INFINITY, .upper = INFINITY};
    if (c->error->code)
        return NULL;
    kf_recording_options options = {.kinematics = of_poses ? NULL : &own,
                                    .limits = c->x->limits,
                                    .angles = KF_ANGLES_RADIANS,
                                    .origin = KF_VERBATIM};
    kf_recording *recording = kf_recording_decode_with(&options, text, strlen(text), c->error);
    if (!recording)
        kf_error_at_field(field);
    return recording;
}

static json_t *copy_of_topics(kf_field list)
{
    json_t *topics = list.json ? json_array() : NULL;
    EACH_ITEM(topic, &list)
        json_array_append_new(
            topics,
            KF_OBJECT(KF_PAIR("name", copy_of_text(kf_member(&topic, "name"))),
                      KF_PAIR("type", copy_of_text(kf_member(&topic, "type"))),
                      KF_PAIR("messages", kf_read_integer(kf_member(&topic, "messages"), 0, 1LL << 53))));
    return topics;
}

static void unpack_demo(request_context *c, const resource *skill, const kf_field *packed)
{
    kf_field summary = kf_member(packed, "summary"), original = kf_member(packed, "original"),
             native = kf_member(packed, "recording");
    demo_files files = {.name = kf_read_optional_text(kf_member(&summary, "name")),
                        .scene = kf_read_optional_text(kf_member(&summary, "scene")),
                        .native = native.json ? kf_json_dump(c->arena, native.json) : ""};
    files.native_size = strlen(files.native);
    files.original = kf_base64_decode(c->arena, kf_read_text(original), &files.original_size);
    if (!files.original)
        kf_expect(original, "base64");
    kf_recording *recording = read_recording(c, native, files.native, is_of_poses(summary.json));
    resource *r = renumber(c, skill, "demo", kf_member(&summary, "id"));
    if (r && recording) {
        files.warnings = copy_of_texts(kf_member(&summary, "warnings"));
        files.created_at = copy_of_text(kf_member(&summary, "created_at"));
        files.tracking = read_tracking(kf_member(&summary, "tracking"));
        files.options = read_demo_options(kf_member(&summary, "options"));
        files.topics = copy_of_topics(kf_member(&summary, "topics"));
        save_demo(c, r, recording, files);
    }
    kf_recording_free(recording);
}

static void unpack_edit(request_context *c, const resource *skill, const kf_field *edit)
{
    const char *const NUMBERS[] = {"model", "first_keyframe", "last_keyframe"};
    kf_read_object(*edit, "id created_at " KF_EDIT_FIELDS);
    kf_read_edit(c->arena, *edit);
    kf_read_text(kf_member(edit, "created_at"));
    for (int i = 0; i < KF_COUNT(NUMBERS); i++)
        kf_read_integer(kf_member(edit, NUMBERS[i]), 0, MOST_NUMBER);
    check_edited_constraint(c, skill, edit);
    resource *r = renumber(c, skill, "edit", kf_member(edit, "id"));
    json_object_del(edit->json, "id");
    if (r)
        save_edit(c, r, edit->json);
}

static void unpack_model(request_context *c, const resource *skill, const kf_field *packed)
{
    kf_field summary = kf_member(packed, "summary");
    kf_model *model = kf_model_from_json(kf_member(packed, "model"));
    resource *r = renumber(c, skill, "model", kf_member(&summary, "version"));
    if (r && model)
        save_model(
            c, r, model,
            KF_OBJECT(KF_PAIR("demos", copy_of_texts(kf_member(&summary, "demos"))),
                      KF_PAIR("edits", copy_of_texts(kf_member(&summary, "edits"))),
                      KF_PAIR("build_time", kf_read_number(kf_member(&summary, "build_time"), 0, INFINITY)),
                      KF_PAIR("created_at", copy_of_text(kf_member(&summary, "created_at")))));
    kf_model_free(model);
}

static void unpack_contents(request_context *c, const kf_field *bundle, const kf_robot *robot,
                            const resource *skill)
{
    kf_field constraints = kf_member(bundle, "constraints"), demos = kf_member(bundle, "demos"),
             edits = kf_member(bundle, "edits");
    kf_field models = kf_member(bundle, "models"), numbers = kf_member(bundle, "last_numbers");
    kf_constraints *read = kf_constraints_owned_by(c->arena, kf_constraints_new());
    EACH_ITEM(constraint, &constraints)
        unpack_constraint(c, skill, &constraint, read);
    check_depth(c, read, robot, constraints);
    EACH_ITEM(demo, &demos)
        unpack_demo(c, skill, &demo);
    EACH_ITEM(edit, &edits)
        unpack_edit(c, skill, &edit);
    EACH_ITEM(model, &models)
        unpack_model(c, skill, &model);
    for (int i = 0; i < KF_COUNT(BUNDLE_NUMBERED); i++)
        skip_numbers(c->t, skill, BUNDLE_NUMBERED[i],
                     kf_read_integer(kf_member(&numbers, BUNDLE_NUMBERED[i]), 0, MOST_NUMBER));
}

void import_skill(request_context *c)
{
    kf_field bundle = request_json(c->x), version = kf_member(&bundle, "version"),
             scene = kf_member(&bundle, "scene");
    kf_read_choice(kf_member(&bundle, "format"), KF_BUNDLE_FORMAT);
    if (kf_read_integer(version, 1, MOST_NUMBER) > KF_BUNDLE_VERSION)
        kf_refuse(version, "unsupported", "this skill was exported by a newer keyframed");
    kf_read_object(bundle, "format version skill robot scene last_numbers constraints demos edits models");
    kf_robot *robot = kf_robot_from_json(kf_member(&bundle, "robot"), c->x->limits);
    if (scene.json)
        kf_scene_free(kf_scene_from_json(scene, c->x->limits));
    resource *skill = robot ? begin_replacing(c) : NULL;
    if (skill && skill->id)
        kf_error_set(c->error, "already_exists",
                     "skill '%s' exists already; import under another name, or delete it first", skill->name);
    if (skill && !c->error->code && unpack_skill(c, &bundle, robot, skill)) {
        unpack_contents(c, &bundle, robot, skill);
        imply_history(c->t, skill);
        reply_with_resource(c, find_resource(c->t, NULL, "skill", skill->name), true);
    }
    kf_robot_free(robot);
}
