#include "codec/plan/outcome.h"

#include "base/error.h"
#include "codec/plan/certificate.h"
#include "codec/plan/plan.h"
#include "codec/plan/points.h"
#include "plan/verify_remote.h"

enum { POSE_NUMBERS = 12 };

/* An error's code must outlive it, so one that is not among these becomes the first. */
static const char *const CODES[] = {"worker_failed",  "invalid_mesh",   "invalid_value",
                                    "limit_exceeded", "unknown_object", "unknown_link",
                                    "unknown_joint",  "robot_mismatch", "missing_dynamics"};

/* The constraints that a pick-and-place has added. Their poses go as matrices, since a quaternion would
 * round. */
static json_t *carries_to_json(const kf_plan_request *request, const kf_plan *plan)
{
    json_t *all = json_array();
    int stated = request->constraints ? request->constraints->list.count : 0;
    for (int i = stated; request->pick_place && i < plan->constraints->list.count; i++) {
        const kf_constraint *c = &plan->constraints->list.items[i];
        double pose[POSE_NUMBERS];
        memcpy(pose, &c->offset, sizeof pose);
        json_array_append_new(all, KF_OBJECT(KF_PAIR("id", c->id), KF_PAIR("object", c->object),
                                             KF_PAIR("frame", c->frame),
                                             KF_PAIR("is_grasp", json_boolean(c->is_grasp)),
                                             KF_PAIR("offset", kf_json_numbers(pose, POSE_NUMBERS))));
    }
    return all;
}

static kf_constraint read_carry(const kf_field *field, const kf_plan *plan)
{
    kf_constraint carry = {.type = KF_CARRY,
                           .id = kf_arena_text(plan->arena, kf_read_text(kf_member(field, "id"))),
                           .object = kf_arena_text(plan->arena, kf_read_text(kf_member(field, "object"))),
                           .frame = kf_arena_text(plan->arena, kf_read_text(kf_member(field, "frame"))),
                           .is_grasp = kf_read_flag(kf_member(field, "is_grasp"))};
    kf_field offset = kf_member(field, "offset");
    double pose[POSE_NUMBERS];
    for (int i = 0; i < POSE_NUMBERS; i++)
        pose[i] = kf_read_number(kf_item(&offset, i), -KF_LARGEST_LENGTH, KF_LARGEST_LENGTH);
    memcpy(&carry.offset, pose, sizeof pose);
    const kf_transform *t = &carry.offset;
    if (fabs(kf_norm(t->x) - 1) + fabs(kf_norm(t->y) - 1) + fabs(kf_dot(t->x, t->y)) +
            kf_distance(kf_cross(t->x, t->y), t->z) >
        1e-9)
        kf_expect(offset, "rigid");
    return carry;
}

static bool read_proof(const void *proof, kf_lattice *lattice)
{
    return kf_read_lattice(proof, lattice);
}

static void read_error(const kf_field *head, kf_error *error)
{
    const char *code = kf_read_text(kf_member(head, "error")), *known = CODES[0];
    for (int i = 0; i < KF_COUNT(CODES); i++)
        known = strcmp(code, CODES[i]) == 0 ? CODES[i] : known;
    kf_error_set(error, known, "%s", kf_read_text(kf_member(head, "detail")));
}

const char *kf_outcome_pack(kf_arena *arena, const kf_plan_request *request, const kf_plan *plan,
                            const kf_error *error, size_t *size)
{
    json_t *head =
        plan ? KF_OBJECT(KF_PAIR("plan", kf_plan_to_json(plan)),
                         KF_PAIR("carries", carries_to_json(request, plan)),
                         KF_PAIR("proof", plan->proof ? kf_certificate_to_json(plan, NULL, NULL) : NULL))
             : KF_OBJECT(KF_PAIR("error", error->code), KF_PAIR("detail", error->detail));
    const char *line = kf_arena_format(arena, "%s\n", kf_json_dump(arena, kf_json_owned_by(arena, head)));
    size_t points_size = 0;
    const char *points = plan ? kf_points_pack(arena, plan, &points_size) : "";
    *size = strlen(line) + points_size;
    char *bytes = kf_arena_alloc(arena, *size + 1, 1);
    memcpy(stpcpy(bytes, line), points, points_size);
    return bytes;
}

/* Fills in the builder's plan, and checks what it claims. Returns the instruction set that made it. */
static kf_isa accept_plan(const kf_field *head, const char *points, size_t size, kf_plan_builder *builder)
{
    kf_plan *plan = builder->plan;
    kf_field summary = kf_member(head, "plan"), proof = kf_member(head, "proof"),
             listed = kf_member(head, "carries");
    if (!kf_take_remote_way(builder, kf_read_optional_text(kf_member(&summary, "branch")),
                            kf_read_optional_text(kf_member(&summary, "followed_demo")), head->error))
        return plan->metrics.isa;
    kf_constraints *named =
        kf_constraints_owned_by(builder->planning.arena, kf_constraints_copy(plan->constraints));
    kf_carry_list carries = {0};
    EACH_ITEM(carry, &listed) {
        if (named->list.count == KF_MAX_CONSTRAINTS) {
            kf_expect(listed, "shorter");
            break;
        }
        *KF_APPEND(named->arena, named->list) = *KF_APPEND(plan->arena, carries) = read_carry(&carry, plan);
    }
    kf_isa own = plan->metrics.isa;
    if (!kf_read_plan(&summary, named, plan))
        return own;
    /* The worker's instruction set may be one that this processor lacks. */
    kf_isa used = plan->metrics.isa;
    plan->metrics.isa = own;
    if (proof.json) {
        plan->failure = (kf_error){0};
        plan->failure_info = (kf_failure_info){.keyframe = -1};
        plan->segments.count = plan->events.count = plan->skipped_keyframes.count = 0;
        plan->close_approaches.count = 0;
        kf_verify_remote_proof(builder, read_proof, &proof, head->error);
    } else if (plan->failure.code && strcmp(plan->failure.code, "infeasible") == 0) {
        kf_expect(kf_member(&summary, "failure"), "a failure that needs no proof");
    } else if (!plan->failure.code && kf_points_read(summary.json, points, size, plan, head->error)) {
        kf_verify_remote_motion(builder, &carries, head->error);
    }
    return used;
}

kf_plan *kf_outcome_accept(const kf_plan_request *request, const char *bytes, size_t size, kf_error *error)
{
    kf_plan_builder builder;
    kf_error fault = {0};
    const char *end = memchr(bytes, '\n', size);
    size_t line = end ? (size_t)(end + 1 - bytes) : size;
    kf_plan_builder_begin(request, &builder);
    kf_field head = kf_root(kf_json_parse(builder.planning.arena, bytes, line, &fault), &fault);
    if (kf_member(&head, "error").json)
        read_error(&head, error);
    kf_isa used = request->isa;
    if (!error->code && !fault.code)
        used = accept_plan(&head, bytes + line, size - line, &builder);
    if (fault.code)
        kf_error_set(error, "verification_failed", "the daemon refuses the worker's plan: %s", fault.detail);
    kf_plan *plan = kf_plan_builder_end(&builder, error);
    if (plan)
        plan->metrics.isa = used;
    return plan;
}
