#include "routes/skills/skills.h"

#include "codec/skill/model.h"

/* It tells a skill from an earlier one of the same name, so it lasts as long as the skill does. */
static json_t *uid_for(const resource *skill)
{
    if (skill->id)
        return json_incref(json_object_get(skill->document, "uid"));
    unsigned long long bits = 0;
    sqlite3_randomness(sizeof bits, &bits);
    return json_sprintf("%016llx", bits);
}

bool save_skill(request_context *c, resource *r, kf_field body)
{
    kf_learn_settings settings = kf_learn_defaults();
    kf_read_object(body, "robot scene settings name uid");
    kf_read_learn_settings(kf_member(&body, "settings"), &settings);
    const resource *robot = find_named(c, NULL, "robot", kf_member(&body, "robot"));
    const resource *scene = kf_read_optional_text(kf_member(&body, "scene"))
                                ? find_named(c, NULL, "scene", kf_member(&body, "scene"))
                                : NULL;
    if (!robot || c->error->code)
        return false;
    /* All settings are stored, so that a skill stays as it is if a default changes. */
    save_resource(c->t, r,
                  KF_OBJECT(KF_PAIR("name", r->name), KF_PAIR("uid", uid_for(r)),
                            KF_PAIR("robot", robot->name), KF_PAIR("scene", scene ? scene->name : NULL),
                            KF_PAIR("settings", kf_learn_settings_to_json(&settings))));
    add_use(c->t, r, NULL, "robot", robot->name);
    if (scene)
        add_use(c->t, r, NULL, "scene", scene->name);
    return !c->error->code;
}

void put_skill(request_context *c)
{
    kf_field body = request_json(c->x);
    resource *r = claim_name(body, "name", c->name) ? begin_replacing(c) : NULL;
    bool is_new = r && !r->id;
    if (r && save_skill(c, r, body))
        reply_with_resource(c, r, is_new);
}
