#include "codec/base64.h"
#include "routes/bundles.h"
#include "routes/load.h"

typedef json_t *packer(call *c, const resource *r);

static json_t *pack_all(call *c, const resource *parent, const char *kind, packer *pack)
{
    json_t *packed = json_array();
    resource_list all = list_resources(c->t, parent, kind, 0, -1);
    for (int i = 0; i < all.count; i++)
        json_array_append_new(packed, pack ? pack(c, &all.items[i]) : json_incref(all.items[i].document));
    return packed;
}

static json_t *pack_constraint(call *c, const resource *r)
{
    return KF_OBJECT(KF_PAIR("history", pack_all(c, r, "version", NULL)));
}

static json_t *pack_demo(call *c, const resource *r)
{
    size_t size = 0;
    const char *original = load_attachment(c->t, r, "original", &size);
    return KF_OBJECT(KF_PAIR("summary", json_incref(r->document)),
                     KF_PAIR("recording", json_incref(load_json(c->t, r, "recording"))),
                     KF_PAIR("original", kf_base64_encode(c->arena, original, size)));
}

static json_t *pack_model(call *c, const resource *r)
{
    return KF_OBJECT(KF_PAIR("summary", json_incref(r->document)),
                     KF_PAIR("model", json_incref(load_json(c->t, r, "model"))));
}

void export_skill(call *c)
{
    const resource *skill = find_target(c);
    if (!skill)
        return;
    const char *scene = resource_text(skill, "scene");
    json_t *numbers = json_object();
    for (int i = 0; i < KF_COUNT(BUNDLE_NUMBERED); i++)
        json_object_set_new(numbers, BUNDLE_NUMBERED[i],
                            json_integer(find_collection(c->t, skill, BUNDLE_NUMBERED[i]).last_number));
    add_etag(c, skill->revision);
    name_download(c, skill->name, ".skill.json");
    reply_with_json(
        c->x, HTTP_OK,
        KF_OBJECT(
            KF_PAIR("format", BUNDLE_FORMAT), KF_PAIR("version", BUNDLE_VERSION),
            KF_PAIR("skill", json_incref(skill->document)),
            KF_PAIR("robot", json_incref(load_json(c->t, find_robot_of(c, skill), "body"))),
            KF_PAIR("scene",
                    json_incref(scene ? load_json(c->t, find_resource(c->t, NULL, "scene", scene), "body")
                                      : NULL)),
            KF_PAIR("last_numbers", numbers),
            KF_PAIR("constraints", pack_all(c, skill, "constraint", pack_constraint)),
            KF_PAIR("demos", pack_all(c, skill, "demo", pack_demo)),
            KF_PAIR("edits", pack_all(c, skill, "edit", NULL)),
            KF_PAIR("models", pack_all(c, skill, "model", pack_model))));
}
