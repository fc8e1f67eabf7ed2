/* The reading functions of keyframe.h. */
#include "codec/recording/recording.h"
#include "codec/robot/robot.h"
#include "codec/robot/scene.h"
#include "codec/skill/bundle.h"
#include "codec/skill/constraint.h"
#include "codec/skill/stored_model.h"
#include "constraint/set.h"

/* The result's JSON is NULL if it cannot be parsed; the readers then keep that first error. */
static kf_field parse(kf_arena *scratch, const char *json, size_t size, kf_error *error)
{
    *error = (kf_error){0};
    return kf_root(kf_json_parse(scratch, json, size, error), error);
}

static bool is_exported_skill(const kf_field *root)
{
    const char *format = json_string_value(kf_member(root, "format").json);
    if (!format || strcmp(format, KF_BUNDLE_FORMAT) != 0)
        return false;
    kf_read_integer(kf_member(root, "version"), 1, KF_BUNDLE_VERSION);
    return true;
}

kf_robot *kf_robot_read(const char *json, size_t size, kf_error *error)
{
    kf_arena *scratch = kf_arena_new();
    kf_field root = parse(scratch, json, size, error);
    kf_robot *robot =
        kf_robot_from_json(is_exported_skill(&root) ? kf_member(&root, "robot") : root, &KF_CEILINGS);
    kf_arena_free(scratch);
    return robot;
}

kf_scene *kf_scene_read(const char *json, size_t size, kf_error *error)
{
    kf_arena *scratch = kf_arena_new();
    kf_field root = parse(scratch, json, size, error), body = root;
    if (is_exported_skill(&root)) {
        body = kf_member(&root, "scene");
        if (!body.json)
            body.json = kf_json_owned_by(scratch, KF_OBJECT(KF_PAIR("obstacles", json_array())));
    }
    kf_scene *scene = kf_scene_from_json(body, &KF_CEILINGS);
    kf_arena_free(scratch);
    return scene;
}

/* Returns its index in an exported skill's models, or -1. */
static int find_model(const kf_field *models, int version)
{
    int found = -1;
    int64_t latest = 0;
    EACH_ITEM(item, models) {
        kf_field summary = kf_member(&item, "summary");
        int64_t own = kf_read_integer(kf_member(&summary, "version"), 1, INT32_MAX);
        found = own == version || (version == 0 && own > latest) ? item.index : found;
        latest = own > latest ? own : latest;
    }
    if (found < 0 && latest == 0)
        kf_refuse(*models, "not_found", "the skill has no model; build one before it is exported");
    else if (found < 0)
        kf_refuse(*models, "not_found", "the skill has no model %d; its latest is %d", version, (int)latest);
    return models->error->code ? -1 : found;
}

kf_model *kf_model_read(const char *json, size_t size, int version, kf_error *error)
{
    kf_arena *scratch = kf_arena_new();
    kf_field root = parse(scratch, json, size, error), models = kf_member(&root, "models");
    if (!is_exported_skill(&root))
        kf_expect(root, "an exported skill, as GET /v1/skills/{name}/export gives it");
    int index = find_model(&models, version);
    kf_model *model = NULL;
    if (index >= 0) {
        kf_field item = kf_item(&models, index);
        model = kf_model_from_json(kf_member(&item, "model"));
    }
    kf_arena_free(scratch);
    return model;
}

kf_constraints *kf_constraints_read(const kf_robot *robot, const char *json, size_t size, kf_error *error)
{
    kf_arena *scratch = kf_arena_new();
    kf_constraints *constraints = kf_constraints_from_json(parse(scratch, json, size, error));
    kf_arena_free(scratch);
    if (!constraints || kf_constraints_fit_robot(constraints, &robot->kinematics, error))
        return constraints;
    kf_constraints_free(constraints);
    return NULL;
}

kf_recording *kf_recording_read(const kf_robot *robot, const char *bytes, size_t size, kf_error *error)
{
    *error = (kf_error){0};
    return kf_recording_decode(&robot->kinematics, bytes, size, KF_ANGLES_UNDECLARED, &KF_CEILINGS, error);
}
