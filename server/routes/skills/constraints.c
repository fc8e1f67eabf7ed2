#include "routes/skills/constraints.h"

#include <stdlib.h>

#include "codec/skill/constraint.h"
#include "constraint/set.h"
#include "routes/common/generic.h"

bool admit_constraint(const request_context *c, kf_field body, const kf_robot *robot,
                      kf_constraints *constraints)
{
    if (!kf_read_constraint(body, NULL, constraints))
        return false;
    int index = kf_constraints_find(constraints, kf_read_id(kf_member(&body, "id")));
    kf_error *error = body.error;
    if (kf_constraint_fits(constraints, index, &robot->kinematics, error))
        return !kf_member(&body, "constraints").json ||
               check_depth(c, constraints, robot, kf_member(&body, "constraints"));
    /* The pointer begins with a place in the skill's list, which is not what was sent. */
    char *rest = NULL;
    const char *within = strtol(error->pointer + 1, &rest, 10) == index ? rest : "/constraints";
    memmove(error->pointer, within, strlen(within) + 1);
    return kf_error_at_field(body);
}

void save_constraint(request_context *c, resource *r, json_t *body, json_t *saved_at)
{
    save_resource(c->t, r, json_incref(body));
    const json_t *parts = json_object_get(body, "constraints");
    for (size_t i = 0; i < json_array_size(parts); i++)
        add_use(c->t, r, r->parent, "constraint", json_string_value(json_array_get(parts, i)));
    resource *version = number_resource(c->t, r, "version");
    save_resource(c->t, version,
                  KF_OBJECT(KF_PAIR("version", number_of(version)), KF_PAIR("saved_at", saved_at),
                            KF_PAIR("constraint", json_incref(body))));
}

void put_constraint(request_context *c)
{
    kf_field body = request_json(c->x);
    /* Compiling a robot may be slow, so it is brought into the cache before the lock is taken. */
    load_robot(c, c->arena, find_robot_of(c, find_skill(c)));
    resource *r = claim_name(c, body, "id") ? begin_replacing(c) : NULL;
    if (!r)
        return;
    const kf_robot *robot = load_robot(c, c->arena, find_robot_of(c, r->parent));
    kf_constraints *constraints = load_constraints(c, r->parent);
    /* Only what may name an object needs the scene, which may be large. */
    bool may_name_object = kf_member(&body, "frame").json || kf_member(&body, "relative_to").json ||
                           kf_member(&body, "constraints").json;
    const resource *scene = may_name_object ? find_scene_of(c, r->parent) : NULL;
    if (constraints && scene)
        constraints->scene = load_scene(c, c->arena, scene);
    if (!constraints || !admit_constraint(c, body, robot, constraints))
        return;
    bool is_new = !r->id;
    if (is_new || !json_equal(r->document, body.json))
        save_constraint(c, r, body.json, timestamp());
    reply_with_resource(c, r, is_new);
}

void list_history(request_context *c)
{
    const resource *constraint = find_target(c);
    if (constraint)
        reply_with_json(c->x, HTTP_OK, list_page(c, constraint, "version"));
}
