#include "routes/skills/skills.h"

#include "codec/skill/model.h"

bool save_skill(request_context *c, resource *r, kf_field body)
{
    kf_learn_settings settings = kf_learn_defaults();
    kf_read_object(body, "robot scene settings name");
    kf_read_learn_settings(kf_member(&body, "settings"), &settings);
    const resource *robot = find_named(c, NULL, "robot", kf_member(&body, "robot"));
    const resource *scene = kf_read_optional_text(kf_member(&body, "scene"))
                                ? find_named(c, NULL, "scene", kf_member(&body, "scene"))
                                : NULL;
    if (!robot || c->error->code)
        return false;
    /* All settings are stored, so that a skill stays as it is if a default changes. */
    save_resource(c->t, r,
                  KF_OBJECT(KF_PAIR("name", r->name), KF_PAIR("robot", robot->name),
                            KF_PAIR("scene", scene ? scene->name : NULL),
                            KF_PAIR("settings", kf_learn_settings_to_json(&settings))));
    add_use(c->t, r, NULL, "robot", robot->name);
    if (scene)
        add_use(c->t, r, NULL, "scene", scene->name);
    return !c->error->code;
}

void put_skill(request_context *c)
{
    kf_field body = request_json(c->x);
    resource *r = claim_name(c, body, "name") ? begin_replacing(c) : NULL;
    bool is_new = r && !r->id;
    if (r && save_skill(c, r, body))
        reply_with_resource(c, r, is_new);
}
