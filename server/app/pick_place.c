#include "app/pick_place.h"

#include "app/load.h"

const resource *find_demo_of_objects(request_context *c, const resource *skill)
{
    resource_list demos = list_resources(c->t, skill, "demo", 0, -1);
    for (int i = demos.count - 1; i >= 0; i--)
        if (is_of_objects(demos.items[i].document))
            return &demos.items[i];
    return NULL;
}

const resource *find_pick_place_demo(request_context *c, const resource *skill, const kf_field *body)
{
    kf_field name = kf_member(body, "demo");
    if (json_is_integer(name.json) || kf_read_optional_text(name)) {
        const resource *demo = find_named(c, skill, "demo", name);
        if (demo && !is_of_objects(demo->document))
            kf_refuse(name, "invalid_value", "demo %s does not show objects with a 'grasped' flag",
                      demo->name);
        return c->error->code ? NULL : demo;
    }
    json_object_del(body->json, "demo");
    if (!kf_member(body, "object_goals").json &&
        (kf_member(body, "model").json || find_newest(c->t, skill, "model")->id))
        return NULL;
    return find_demo_of_objects(c, skill);
}

json_t *list_skill_constraints(request_context *c, const resource *skill)
{
    resource_list all = list_resources(c->t, skill, "constraint", 0, -1);
    json_t *documents = json_array();
    for (int i = 0; i < all.count; i++)
        json_array_append(documents, all.items[i].document);
    return documents;
}

void warn_if_objects_are_ignored(request_context *c, const resource *model, json_t *warnings)
{
    const resource *demo = find_demo_of_objects(c, model->parent);
    if (demo)
        json_array_append_new(
            warnings, json_sprintf("this plan follows the keyframes of model %s, and does not pick and "
                                   "place as demo %s shows; for that, plan demo %s",
                                   model->name, demo->name, demo->name));
}
