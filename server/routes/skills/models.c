#include "routes/skills/models.h"

#include "app/skill_inputs.h"
#include "base/clock.h"
#include "codec/skill/anchors.h"
#include "codec/skill/model.h"
#include "codec/skill/shapes.h"
#include "codec/skill/stored_model.h"

/* So that the summary of a model from an earlier release is the same after an import. */
static json_t *unless_empty(json_t *list)
{
    if (json_array_size(list) > 0)
        return list;
    json_decref(list);
    return NULL;
}

void save_model(request_context *c, resource *r, const kf_model *model, json_t *origin)
{
    json_t *summary =
        KF_OBJECT(KF_PAIR("version", number_of(r)), KF_PAIR("keyframe_count", model->keyframes.count),
                  KF_PAIR("conflicts", kf_conflicts_to_json(model)),
                  KF_PAIR("anchors", unless_empty(kf_anchors_to_json(model))),
                  KF_PAIR("suggested_anchors", unless_empty(kf_suggested_anchors_to_json(model))),
                  KF_PAIR("warnings", kf_json_texts(model->warnings.items, model->warnings.count)),
                  KF_PAIR("settings", kf_learn_settings_to_json(&model->settings)));
    json_object_update_new(summary, origin);
    save_resource(c->t, r, summary);
    save_text(c->t, r, "model", kf_json_dump(c->arena, kf_json_owned_by(c->arena, kf_model_to_json(model))));
}

static json_t *names_of(const resource_list *list)
{
    json_t *names = json_array();
    for (int i = 0; i < list->count; i++)
        json_array_append_new(names, json_string(list->items[i].name));
    return names;
}

static const kf_model *build(request_context *c, kf_arena *holder, kf_field settings, skill_inputs *s)
{
    return load_skill_inputs(c, find_skill(c), s) && kf_read_learn_settings(settings, &s->settings)
               ? learn_skill(c, holder, s)
               : NULL;
}

void post_model(request_context *c)
{
    double began = kf_now();
    kf_field settings = request_json(c->x);
    skill_inputs s;
    kf_arena *holder = kf_arena_new();
    const kf_model *model = build(c, holder, settings, &s);
    resource *r = model ? begin_adding(c, s.skill) : NULL;
    /* A later version must never come from an earlier state of the skill, so if it changed meanwhile it is
     * learned again. */
    if (r && (r->parent->revision != s.skill->revision ||
              find_robot_of(c, r->parent)->revision != s.robot_resource->revision))
        model = build(c, holder, settings, &s);
    if (r && model)
        save_model(c, r, model,
                   KF_OBJECT(KF_PAIR("demos", names_of(&s.demos)), KF_PAIR("edits", names_of(&s.edits)),
                             KF_PAIR("build_time", kf_now() - began), KF_PAIR("created_at", timestamp())));
    if (commit_and_cache(c, r, model, holder))
        reply_with_resource(c, r, true);
}

void reply_with_keyframes(request_context *c, const resource *skill, const kf_robot *robot,
                          const kf_model *model, json_t *version)
{
    const resource *stored =
        kf_shapes_need_scene(&robot->kinematics, model->constraints) ? find_scene_of(c, skill) : NULL;
    const kf_scene *scene = stored ? load_scene(c, c->arena, stored) : NULL;
    json_t *reply = KF_OBJECT(KF_PAIR("version", version));
    json_object_update_new(reply, kf_keyframes_to_json(model));
    json_object_set_new(reply, "shapes", kf_shapes_to_json(&robot->kinematics, scene, model));
    for (int i = 1; i < kf_branch_count(model); i++)
        json_object_set_new(json_array_get(json_object_get(reply, "branches"), (size_t)i - 1), "shapes",
                            kf_shapes_to_json(&robot->kinematics, scene, kf_branch(model, i)));
    reply_with_json(c->x, HTTP_OK, reply);
}

void get_keyframes(request_context *c)
{
    const resource *version = find_target(c);
    if (!version)
        return;
    const kf_robot *robot = load_robot(c, c->arena, find_robot_of(c, version->parent));
    const kf_model *model = load_model(c, c->arena, version);
    if (!model)
        return;
    add_etag(c, version->revision);
    reply_with_keyframes(c, version->parent, robot, model, number_of(version));
}
