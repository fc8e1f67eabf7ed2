#include "codec/plan/failure.h"

#include <float.h>

#include "base/error.h"
#include "codec/skill/constraint.h"

static json_t *keyframe_to_json(int keyframe)
{
    return keyframe >= 0 ? json_integer(keyframe) : NULL;
}

static json_t *contacts_to_json(const kf_plan *plan)
{
    json_t *all = json_array();
    for (int i = 0; i < plan->failure_info.contacts.count; i++) {
        const kf_failure_contact *contact = &plan->failure_info.contacts.items[i];
        json_array_append_new(all,
                              KF_OBJECT(KF_PAIR("bodies", kf_json_texts(contact->bodies, 2)),
                                        KF_PAIR("position", kf_json_vector(contact->position)),
                                        KF_PAIR("positions", kf_json_numbers(contact->q, plan->dof)),
                                        KF_PAIR("first_keyframe", keyframe_to_json(contact->first_keyframe)),
                                        KF_PAIR("last_keyframe", keyframe_to_json(contact->last_keyframe))));
    }
    return all;
}

json_t *kf_failure_to_json(const kf_plan *plan)
{
    const kf_failure_info *info = &plan->failure_info;
    return KF_OBJECT(
        KF_PAIR("code", plan->failure.code), KF_PAIR("detail", plan->failure.detail),
        KF_PAIR("step", info->has_step ? json_integer(info->step) : NULL),
        KF_PAIR("keyframe", keyframe_to_json(info->keyframe)),
        KF_PAIR("constraints",
                info->constraints ? kf_constraint_ids_to_json(plan->constraints, info->constraints) : NULL),
        KF_PAIR("joint", info->joint),
        KF_PAIR("positions", info->q ? kf_json_numbers(info->q, plan->dof) : NULL),
        KF_PAIR("object", info->object), KF_PAIR("distance", info->distance != 0 ? info->distance : NAN),
        KF_PAIR("angle", info->angle != 0 ? info->angle : NAN),
        KF_PAIR("bodies", info->bodies[0] ? kf_json_texts(info->bodies, 2) : NULL),
        KF_PAIR("contacts", info->contacts.count > 0 ? contacts_to_json(plan) : NULL),
        KF_PAIR("provable", info->is_provable ? json_true() : NULL));
}

static const char *read_name(kf_arena *arena, kf_field field)
{
    return field.json ? kf_arena_text(arena, kf_read_text(field)) : NULL;
}

static int read_index(kf_field field)
{
    return field.json ? (int)kf_read_integer(field, 0, INT32_MAX) : -1;
}

static void read_bodies(kf_arena *arena, kf_field field, const char *bodies[2])
{
    for (int i = 0; i < 2; i++)
        bodies[i] = kf_arena_text(arena, kf_read_text(kf_item(&field, i)));
}

const double *kf_read_positions(kf_field positions, const kf_plan *plan)
{
    double *q = KF_NEW(plan->arena, double, plan->dof);
    for (int j = 0; j < plan->dof; j++)
        q[j] = kf_read_number(kf_item(&positions, j), -DBL_MAX, DBL_MAX);
    return q;
}

static kf_failure_contact read_contact(const kf_field *field, const kf_plan *plan)
{
    kf_failure_contact contact = {.position = kf_read_vector(kf_member(field, "position")),
                                  .q = kf_read_positions(kf_member(field, "positions"), plan),
                                  .first_keyframe = read_index(kf_member(field, "first_keyframe")),
                                  .last_keyframe = read_index(kf_member(field, "last_keyframe"))};
    read_bodies(plan->arena, kf_member(field, "bodies"), contact.bodies);
    return contact;
}

void kf_read_failure(const kf_field *failure, const kf_constraints *constraints, kf_plan *plan)
{
    const char *code = kf_arena_text(plan->arena, kf_read_text(kf_member(failure, "code")));
    kf_error_set(&plan->failure, code, "%s", kf_read_text(kf_member(failure, "detail")));
    kf_failure_info *info = &plan->failure_info;
    *info = (kf_failure_info){
        .keyframe = read_index(kf_member(failure, "keyframe")),
        .constraints = kf_read_constraint_ids(kf_member(failure, "constraints"), constraints),
        .joint = read_name(plan->arena, kf_member(failure, "joint")),
        .object = read_name(plan->arena, kf_member(failure, "object")),
        .has_step = kf_member(failure, "step").json != NULL,
        .step = read_index(kf_member(failure, "step")),
        .is_provable = kf_read_flag(kf_member(failure, "provable")),
    };
    kf_read_optional_number(kf_member(failure, "distance"), 0, DBL_MAX, &info->distance);
    kf_read_optional_number(kf_member(failure, "angle"), 0, DBL_MAX, &info->angle);
    kf_field bodies = kf_member(failure, "bodies"), contacts = kf_member(failure, "contacts");
    if (kf_member(failure, "positions").json)
        info->q = kf_read_positions(kf_member(failure, "positions"), plan);
    if (bodies.json)
        read_bodies(plan->arena, bodies, info->bodies);
    EACH_ITEM(contact, &contacts)
        *KF_APPEND(plan->arena, info->contacts) = read_contact(&contact, plan);
}
