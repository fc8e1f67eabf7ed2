#include "codec/plan/outcome.h"

#include "base/error.h"
#include "codec/plan/certificate.h"
#include "codec/text/doubles.h"
#include "plan/verify_remote.h"

enum { POSE_NUMBERS = 12, TIMINGS = 5, ARRAYS = 4 };

/* An error's code must outlive it, so one that is not among these becomes the first. */
static const char *const CODES[] = {"worker_failed",  "invalid_mesh", "invalid_value", "limit_exceeded",
                                    "unknown_object", "unknown_link", "unknown_joint", "robot_mismatch"};

/* JSON has no unsigned integers. */
static json_t *bits_to_json(kf_constraint_bits bits)
{
    return json_integer((json_int_t)bits);
}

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

static json_t *motion_to_json(const kf_plan_request *request, const kf_plan *plan)
{
    json_t *segments = json_array(), *events = json_array(), *skipped = json_array();
    for (const kf_segment *s = plan->segments.items; s < plan->segments.items + plan->segments.count; s++)
        json_array_append_new(
            segments, KF_OBJECT(KF_PAIR("bits", bits_to_json(s->constraints)), KF_PAIR("last", s->last)));
    for (const kf_event *e = plan->events.items; e < plan->events.items + plan->events.count; e++)
        json_array_append_new(events, KF_OBJECT(KF_PAIR("is_grasp", json_boolean(e->is_grasp)),
                                                KF_PAIR("object", e->object), KF_PAIR("gripper", e->gripper),
                                                KF_PAIR("handle", e->handle), KF_PAIR("support", e->support),
                                                KF_PAIR("approach", e->approach)));
    for (int i = 0; i < plan->skipped_keyframes.count; i++)
        json_array_append_new(skipped, json_integer(plan->skipped_keyframes.items[i]));
    return KF_OBJECT(KF_PAIR("segments", segments), KF_PAIR("events", events), KF_PAIR("skipped", skipped),
                     KF_PAIR("carries", carries_to_json(request, plan)));
}

static json_t *plan_to_json(const kf_plan_request *request, const kf_plan *plan)
{
    const kf_metrics *m = &plan->metrics;
    const kf_failure_info *failure_info = &plan->failure_info;
    double times[TIMINGS] = {m->planning_time, m->search_time, m->shortening_time, m->timing_time,
                             m->verification_time};
    json_t *all =
        KF_OBJECT(KF_PAIR("times", kf_json_numbers(times, TIMINGS)), KF_PAIR("iterations", m->iterations),
                  KF_PAIR("roadmap_nodes", m->roadmap_nodes), KF_PAIR("isa", (int)m->isa),
                  KF_PAIR("warnings", kf_json_texts(plan->warnings.items, plan->warnings.count)));
    if (plan->proof)
        json_object_set_new(all, "proof", kf_certificate_to_json(plan, NULL, NULL));
    else if (plan->failure.code)
        json_object_set_new(
            all, "failure",
            KF_OBJECT(KF_PAIR("code", plan->failure.code), KF_PAIR("detail", plan->failure.detail),
                      KF_PAIR("keyframe", failure_info->keyframe),
                      KF_PAIR("bits", bits_to_json(failure_info->constraints)),
                      KF_PAIR("joint", failure_info->joint), KF_PAIR("object", failure_info->object),
                      KF_PAIR("first", failure_info->bodies[0]), KF_PAIR("second", failure_info->bodies[1])));
    else
        json_object_update_new(all, motion_to_json(request, plan));
    return all;
}

const char *kf_outcome_pack(kf_arena *arena, const kf_plan_request *request, const kf_plan *plan,
                            const kf_error *error, size_t *size)
{
    json_t *head = plan ? plan_to_json(request, plan)
                        : KF_OBJECT(KF_PAIR("error", error->code), KF_PAIR("detail", error->detail));
    const char *line = kf_arena_format(arena, "%s\n", kf_json_dump(arena, kf_json_owned_by(arena, head)));
    const kf_trajectory *t = plan ? &plan->trajectory : &(kf_trajectory){0};
    int dof = plan ? plan->dof : 0;
    *size = strlen(line) + sizeof(double) * (size_t)t->count * (size_t)(1 + (ARRAYS - 1) * dof);
    char *bytes = kf_arena_alloc(arena, *size + 1, 1), *next = stpcpy(bytes, line);
    const double *arrays[ARRAYS] = {t->times, t->positions, t->velocities, t->accelerations};
    for (int a = 0; a < ARRAYS; a++) {
        int count = t->count * (a ? dof : 1);
        kf_swap_doubles(arrays[a], count, next);
        next += sizeof(double) * (size_t)count;
    }
    return bytes;
}

/* NULL if it is absent. */
static const char *text_in(const kf_plan *plan, const kf_field *object, const char *key)
{
    kf_field field = kf_member(object, key);
    return field.json ? kf_arena_text(plan->arena, kf_read_text(field)) : NULL;
}

static const char *needed_in(const kf_plan *plan, const kf_field *object, const char *key)
{
    return kf_arena_text(plan->arena, kf_read_text(kf_member(object, key)));
}

static kf_constraint_bits bits_in(const kf_field *object)
{
    kf_field field = kf_member(object, "bits");
    if (!json_is_integer(field.json))
        kf_expect(field, "an integer");
    return (kf_constraint_bits)json_integer_value(field.json);
}

static void read_account(const kf_field *head, kf_plan *plan)
{
    kf_metrics *m = &plan->metrics;
    kf_field times = kf_member(head, "times"), warnings = kf_member(head, "warnings");
    double *into[TIMINGS] = {&m->planning_time, &m->search_time, &m->shortening_time, &m->timing_time,
                             &m->verification_time};
    for (int i = 0; i < TIMINGS; i++)
        *into[i] = kf_read_number(kf_item(&times, i), 0, 1e9);
    m->iterations = kf_read_integer(kf_member(head, "iterations"), 0, INT64_MAX);
    m->roadmap_nodes = kf_read_integer(kf_member(head, "roadmap_nodes"), 0, INT64_MAX);
    EACH_ITEM(warning, &warnings)
        *KF_APPEND(plan->arena, plan->warnings) = kf_arena_text(plan->arena, kf_read_text(warning));
}

static void read_failure(const kf_field *failure, kf_plan *plan)
{
    const char *code = needed_in(plan, failure, "code");
    if (!*code || strcmp(code, "infeasible") == 0)
        kf_expect(kf_member(failure, "code"), "a failure that needs no proof");
    kf_error_set(&plan->failure, code, "%s", needed_in(plan, failure, "detail"));
    plan->failure_info =
        (kf_failure_info){(int)kf_read_integer(kf_member(failure, "keyframe"), -1, INT32_MAX),
                          bits_in(failure),
                          text_in(plan, failure, "joint"),
                          text_in(plan, failure, "object"),
                          {NULL}};
    for (int i = 0; i < 2 && kf_member(failure, "first").json; i++)
        plan->failure_info.bodies[i] = needed_in(plan, failure, i ? "second" : "first");
}

static kf_constraint read_carry(const kf_field *field, const kf_plan *plan)
{
    kf_constraint carry = {.type = KF_CARRY,
                           .id = needed_in(plan, field, "id"),
                           .object = needed_in(plan, field, "object"),
                           .frame = needed_in(plan, field, "frame"),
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

static bool read_trajectory(const char *bytes, size_t size, kf_plan *plan, kf_error *fault)
{
    size_t row = sizeof(double) * (size_t)(1 + (ARRAYS - 1) * plan->dof);
    if (size == 0 || size % row)
        return KF_FAIL(fault, "invalid_value", "its points are cut short");
    kf_trajectory *t = &plan->trajectory;
    t->count = (int)(size / row);
    double **arrays[ARRAYS] = {&t->times, &t->positions, &t->velocities, &t->accelerations};
    for (int a = 0; a < ARRAYS; a++) {
        int count = t->count * (a ? plan->dof : 1);
        kf_swap_doubles(bytes, count, *arrays[a] = KF_NEW(plan->arena, double, count));
        bytes += sizeof(double) * (size_t)count;
    }
    return true;
}

static void accept_motion(const kf_field *head, kf_plan_builder *builder)
{
    kf_plan *plan = builder->plan;
    kf_field segments = kf_member(head, "segments"), events = kf_member(head, "events"),
             skipped = kf_member(head, "skipped"), listed = kf_member(head, "carries");
    int first = 0;
    EACH_ITEM(s, &segments) {
        int last = (int)kf_read_integer(kf_member(&s, "last"), first, plan->trajectory.count - 1);
        *KF_APPEND(plan->arena, plan->segments) = (kf_segment){bits_in(&s), first, last};
        first = last;
    }
    EACH_ITEM(e, &events)
        *KF_APPEND(plan->arena, plan->events) =
            (kf_event){kf_read_flag(kf_member(&e, "is_grasp")),
                       0,
                       needed_in(plan, &e, "object"),
                       needed_in(plan, &e, "gripper"),
                       needed_in(plan, &e, "handle"),
                       needed_in(plan, &e, "support"),
                       kf_read_number(kf_member(&e, "approach"), 0, KF_LARGEST_LENGTH)};
    EACH_ITEM(index, &skipped)
        *KF_APPEND(plan->arena, plan->skipped_keyframes) = (int)kf_read_integer(index, 0, INT32_MAX);
    kf_carry_list carries = {0};
    EACH_ITEM(carry, &listed)
        *KF_APPEND(plan->arena, carries) = read_carry(&carry, plan);
    if (!head->error->code)
        kf_verify_remote_motion(builder, &carries, head->error);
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

kf_plan *kf_outcome_accept(const kf_plan_request *request, const char *bytes, size_t size, kf_error *error)
{
    kf_plan_builder builder;
    kf_error fault = {0};
    const char *end = memchr(bytes, '\n', size);
    size_t line = end ? (size_t)(end + 1 - bytes) : size;
    kf_plan_builder_begin(request, &builder, error);
    kf_field head = kf_root(kf_json_parse(builder.planning.arena, bytes, line, &fault), &fault),
             proof = kf_member(&head, "proof"), failure = kf_member(&head, "failure");
    if (kf_member(&head, "error").json)
        read_error(&head, error);
    else
        read_account(&head, builder.plan);
    bool is_read = !error->code && !fault.code;
    if (is_read && proof.json)
        kf_verify_remote_proof(&builder, read_proof, &proof, &fault);
    else if (is_read && failure.json)
        read_failure(&failure, builder.plan);
    else if (is_read && read_trajectory(bytes + line, size - line, builder.plan, &fault))
        accept_motion(&head, &builder);
    kf_isa used = (kf_isa)kf_read_integer(kf_member(&head, "isa"), 0, KF_ISA_COUNT - 1);
    if (fault.code)
        kf_error_set(error, "verification_failed", "the daemon refuses the worker's plan: %s", fault.detail);
    kf_plan *plan = kf_plan_builder_end(&builder, error);
    if (plan)
        plan->metrics.isa = used;
    return plan;
}
