#include "routes/scenes.h"

#include "codec/scene.h"

void save_scene(call *c, resource *r, json_t *body)
{
    json_object_set_new(body, "name", json_string(r->name));
    save_resource(c->t, r,
                  KF_OBJECT(KF_PAIR("name", r->name),
                            KF_PAIR("obstacle_count", json_array_size(json_object_get(body, "obstacles")))));
    save_text(c->t, r, "body", kf_json_dump(c->arena, body));
}

void put_scene(call *c)
{
    kf_field body = request_json(c->x);
    if (claim_name(c, body, "name"))
        kf_scene_free(kf_scene_from_json(body));
    resource *r = begin_replacing(c);
    if (!r)
        return;
    bool is_new = !r->id;
    save_scene(c, r, body.json);
    reply_with_resource(c, r, is_new);
}
