#include "routes/world/scenes.h"

#include "app/load.h"
#include "codec/robot/scene.h"

void save_scene(request_context *c, resource *r, json_t *body)
{
    json_object_set_new(body, "name", json_string(r->name));
    save_resource(c->t, r,
                  KF_OBJECT(KF_PAIR("name", r->name),
                            KF_PAIR("obstacle_count", json_array_size(json_object_get(body, "obstacles")))));
    save_text(c->t, r, "body", kf_json_dump(c->arena, body));
}

void put_scene(request_context *c)
{
    kf_field body = request_json(c->x);
    kf_scene *scene = claim_name(c, body, "name") ? kf_scene_from_json(body, c->x->limits) : NULL;
    resource *r = scene ? begin_replacing(c) : NULL;
    if (!r) {
        kf_scene_free(scene);
        return;
    }
    bool is_new = !r->id;
    save_scene(c, r, body.json);
    if (commit_and_cache(c, r, scene, scene->arena))
        reply_with_resource(c, r, is_new);
}
