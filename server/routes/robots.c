#include "routes/robots.h"

#include "codec/appearance.h"
#include "codec/robot.h"

void save_robot(call *c, resource *r, json_t *body, const kf_robot *robot)
{
    json_t *summary =
        KF_OBJECT(KF_PAIR("name", r->name), KF_PAIR("kinematics", kf_kinematics_to_json(&robot->kinematics)));
    json_object_update(body, summary);
    save_resource(c->t, r, summary);
    save_text(c->t, r, "body", kf_json_dump(c->arena, body));
}

/* A part that names a stored robot gets a copy of it as it is now. */
static void copy_named_parts(call *c, const kf_field *body)
{
    kf_field parts = kf_member(body, "parts");
    EACH_ITEM(part, &parts) {
        kf_field name = kf_member(&part, "robot");
        const resource *stored = json_is_string(name.json) ? find_named(c, NULL, "robot", name) : NULL;
        if (stored)
            json_object_set(part.json, "robot", load_json(c->t, stored, "body"));
    }
}

void put_robot(call *c)
{
    kf_field body = request_json(c->x);
    copy_named_parts(c, &body);
    kf_robot *robot = claim_name(c, body, "name") ? kf_robot_from_json(body, c->x->limits) : NULL;
    resource *r = robot ? begin_replacing(c) : NULL;
    if (!r) {
        kf_robot_free(robot);
        return;
    }
    bool is_new = !r->id;
    save_robot(c, r, body.json, robot);
    if (commit_and_cache(c, r, robot, robot->arena))
        reply_with_resource(c, r, is_new);
}

void get_appearance(call *c)
{
    const resource *r = find_target(c);
    const kf_robot *robot = r ? load_robot(c, c->arena, r) : NULL;
    const json_t *body = robot ? load_json(c->t, r, "body") : NULL;
    if (!body)
        return;
    add_etag(c, r->revision);
    reply_with_json(c->x, HTTP_OK, kf_appearance_to_json(&robot->kinematics, body));
}
