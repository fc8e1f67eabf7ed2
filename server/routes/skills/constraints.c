#include "routes/skills/constraints.h"

#include <stdlib.h>

#include "app/anchor_edits.h"
#include "codec/skill/constraint.h"
#include "constraint/carry.h"
#include "constraint/set.h"
#include "routes/common/generic.h"

/* Its `relative_to` may also be an object that only a demo has. Those of its parts were checked in their
 * turn. */
static bool fits(request_context *c, const resource *skill, const kf_constraints *constraints, int index,
                 const kf_kinematics *kinematics, kf_error *error)
{
    const char *base = constraints->list.items[index].relative_to;
    if (!base || (kf_find_link(kinematics, base) < 0 && !kf_is_object(constraints, base) &&
                  demos_have_object(c, skill, base)))
        return kf_constraint_fits_robot(constraints, index, kinematics, error);
    return kf_constraint_fits(constraints, index, kinematics, error);
}

bool admit_constraint(request_context *c, const resource *skill, kf_field body, const kf_robot *robot,
                      kf_constraints *constraints)
{
    if (!kf_read_constraint(body, NULL, constraints))
        return false;
    int index = kf_constraints_find(constraints, kf_read_id(kf_member(&body, "id")));
    kf_error *error = body.error;
    if (fits(c, skill, constraints, index, &robot->kinematics, error))
        return !kf_member(&body, "constraints").json ||
               check_depth(c, constraints, robot, kf_member(&body, "constraints"));
    /* The pointer begins with a place in the skill's list, which is not what was sent. */
    char *rest = NULL;
    const char *within = strtol(error->pointer + 1, &rest, 10) == index ? rest : "/constraints";
    memmove(error->pointer, within, strlen(within) + 1);
    return kf_error_at_field(body);
}

bool may_name_object(kf_field body)
{
    return kf_member(&body, "frame").json || kf_member(&body, "relative_to").json ||
           kf_member(&body, "constraints").json;
}

bool check_still_carried(const request_context *c, const kf_constraints *before, const kf_constraints *after)
{
    for (int i = 0; i < after->list.count; i++) {
        const kf_constraint *user = &after->list.items[i];
        const char *const names[] = {user->frame, user->relative_to};
        for (int n = 0; n < KF_COUNT(names); n++) {
            kf_constraint_bits carries = names[n] ? kf_carries(before, names[n]) : 0;
            if (carries && !kf_carries(after, names[n]))
                return KF_FAIL(
                    c->error, "in_use",
                    "constraint '%s' carries '%s', which constraint '%s' names; delete or change that first",
                    before->list.items[__builtin_ctzll(carries)].id, names[n], user->id);
        }
    }
    return true;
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
    resource *r = claim_name(body, "id", c->name) ? begin_replacing(c) : NULL;
    if (!r)
        return;
    const kf_robot *robot = load_robot(c, c->arena, find_robot_of(c, r->parent));
    kf_constraints *constraints = load_constraints(c, r->parent);
    const resource *scene = may_name_object(body) ? find_scene_of(c, r->parent) : NULL;
    if (constraints && scene)
        constraints->scene = load_scene(c, c->arena, scene);
    if (!constraints || !admit_constraint(c, r->parent, body, robot, constraints))
        return;
    bool is_new = !r->id;
    if (is_new || !json_equal(r->document, body.json))
        save_constraint(c, r, body.json, timestamp());
    reply_with_resource(c, r, is_new);
}

void delete_constraint(request_context *c)
{
    begin_writing(c->t);
    const resource *skill = find_skill(c);
    const kf_constraints *before = skill ? load_constraints(c, skill) : NULL;
    if (!before)
        return;
    delete_target(c);
    const kf_constraints *after = load_constraints(c, skill);
    if (after)
        check_still_carried(c, before, after);
}

void list_versions(request_context *c)
{
    const resource *deleted = find_deleted(c->t, find_skill(c), c->kind, c->name);
    const resource *constraint = deleted->id ? deleted : find_target(c);
    if (constraint)
        reply_with_json(c->x, HTTP_OK, list_page(c, constraint, "version"));
}
