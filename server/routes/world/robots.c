#include "routes/world/robots.h"

#include "app/reservations.h"
#include "app/stored_drivers.h"
#include "codec/robot/appearance.h"
#include "codec/robot/mesh_references.h"
#include "codec/robot/robot.h"

/* A body is compared on import and is read by workers, so it holds nothing that is only for people. */
static void drop_advice(json_t *body)
{
    json_object_del(body, "warnings");
    json_object_del(body, "tip_candidates");
    json_object_del(body, "mostly_touching");
}

void save_robot(request_context *c, resource *r, json_t *body, const kf_robot *robot)
{
    json_t *summary = KF_OBJECT(KF_PAIR("name", r->name));
    json_object_update_new(summary, kf_robot_findings_to_json(robot));
    json_object_set(body, "name", json_object_get(summary, "name"));
    json_object_set(body, "kinematics", json_object_get(summary, "kinematics"));
    drop_advice(body);
    save_resource(c->t, r, summary);
    save_text(c->t, r, "body", kf_json_dump(c->arena, body));
}

/* A part that names a stored robot gets a copy of it as it is now. */
static void copy_named_parts(request_context *c, const kf_field *body)
{
    kf_field parts = kf_member(body, "parts");
    EACH_ITEM(part, &parts) {
        kf_field name = kf_member(&part, "robot");
        const resource *stored = json_is_string(name.json) ? find_named(c, NULL, "robot", name) : NULL;
        if (stored)
            json_object_set(part.json, "robot", load_json(c->t, stored, "body"));
    }
}

static bool is_same(const json_t *stored, const json_t *body, const char *key)
{
    const json_t *was = json_object_get(stored, key), *is = json_object_get(body, key);
    return was == is || json_equal(was, is);
}

/* The same files sent again, as kfctl push does, make the same robot, even where a new one would get another
 * tip. */
static void keep_stored_kinematics(request_context *c, json_t *body)
{
    if (c->error->code || json_object_get(body, "kinematics"))
        return;
    begin_reading(c->t);
    const resource *r = find_resource(c->t, NULL, "robot", c->name);
    const json_t *stored = r->id && reserve_to_load(c, r) ? load_json(c->t, r, "body") : NULL;
    end_transaction(c->t);
    if (stored && is_same(stored, body, "urdf") && is_same(stored, body, "parts") &&
        is_same(stored, body, "tip") && is_same(stored, body, "joints") &&
        (!json_object_get(body, "group") || is_same(stored, body, "srdf")))
        json_object_set(body, "kinematics", json_object_get(stored, "kinematics"));
}

/* Its kinematics and warnings are made afresh, since it may have been stored without some. */
void get_robot(request_context *c)
{
    const resource *r = find_target(c);
    const kf_robot *robot = r ? load_robot(c, c->arena, r) : NULL;
    json_t *body = robot ? load_json(c->t, r, "body") : NULL;
    if (!body)
        return;
    json_object_update_new(body, kf_robot_findings_to_json(robot));
    add_etag(c, r->revision);
    reply_with_json(c->x, HTTP_OK, json_incref(body));
}

/* Takes the robot over. */
static void replace_robot(request_context *c, json_t *body, kf_robot *robot, driver_list drivers)
{
    resource *r = begin_replacing(c);
    if (!r) {
        kf_robot_free(robot);
        return;
    }
    bool is_new = !r->id;
    save_robot(c, r, body, robot);
    resource_list refitted = refit_drivers(c, drivers, robot);
    if (!commit_and_cache(c, r, robot, robot->arena))
        return;
    for (int i = 0; i < refitted.count; i++)
        load_driver(c->services, &refitted.items[i], c->error);
    reply_with_resource(c, r, is_new);
}

void put_robot(request_context *c)
{
    kf_field body = request_json(c->x);
    copy_named_parts(c, &body);
    keep_stored_kinematics(c, body.json);
    /* They are found afresh, since the rest of a reply that is sent back may have been changed. */
    json_object_del(body.json, "always_touching");
    json_t *problem = kf_json_owned_by(c->arena, json_object());
    kf_robot *robot =
        claim_name(body, "name", c->name) ? kf_robot_or_candidates(body, c->x->limits, problem) : NULL;
    c->x->problem_members = problem;
    if (c->error->code && strcmp(c->error->code, "missing_mesh") == 0)
        c->x->long_detail = kf_describe_missing_meshes(c->arena, body.json, c->x->limits);
    if (!robot)
        return;
    driver_list drivers = begin_driver_edit(c, NULL, c->name);
    replace_robot(c, body.json, robot, drivers);
    end_driver_edit(c, drivers);
}

void get_appearance(request_context *c)
{
    const resource *r = find_target(c);
    const kf_robot *robot = r ? load_robot(c, c->arena, r) : NULL;
    const json_t *body = robot ? load_json(c->t, r, "body") : NULL;
    if (!body)
        return;
    add_etag(c, r->revision);
    reply_with_json(c->x, HTTP_OK, kf_appearance_to_json(robot, body));
}
