/* Each check and each new plan is read as a request with `resume` would be, so an execution does nothing that
 * POST /v1/plans could not, and its plans are stored like any other. */
#include "executions/live_plan.h"

#include "app/provenance.h"
#include "codec/plan/check.h"
#include "codec/plan/resume.h"
#include "executions/displaced_objects.h"
#include "plan/anchors/report.h"

live_plan *share_live_plan(live_plan *plan)
{
    if (plan)
        share_snapshot(plan->snapshot);
    return plan;
}

void release_live_plan(live_plan *plan)
{
    if (plan)
        release_snapshot(plan->snapshot);
}

void release_verdict(plan_verdict *verdict)
{
    release_live_plan(verdict->plan);
    json_decref(verdict->failure);
    *verdict = (plan_verdict){.collision_time = INFINITY};
}

json_t *failure_of_error(const kf_error *error)
{
    return KF_OBJECT(KF_PAIR("code", error->code), KF_PAIR("detail", error->detail));
}

json_t *failure_of_fault(const live_plan *plan, const kf_fault *fault)
{
    json_t *failure = kf_fault_to_json(plan->snapshot->request.robot, plan->plan->constraints, fault);
    json_object_del(failure, "time");
    return failure;
}

static plan_verdict verdict_of_error(const kf_error *error)
{
    return (plan_verdict){.failure = failure_of_error(error), .collision_time = INFINITY};
}

static live_plan *live_plan_new(const execution_task *task, const present_request *read,
                                kf_stored_plan stored, const kf_plan *plan)
{
    snapshot *s = read->snapshot;
    const resource *scene = read->from.inputs[INPUT_SCENE];
    live_plan made = {
        .snapshot = s,
        .stored = stored,
        .plan = plan,
        .monitor = plan->failure.code ? NULL : kf_monitor_new(s->arena, &s->request, plan, task->time_scale),
        .warnings = read->from.warnings,
        .number = -1,
        .scene_revision = scene ? scene->revision : 0};
    return KF_COPY(s->arena, &made, 1);
}

/* Reads the request that resumes `old` there. *body then lives as long as the snapshot. */
static present_request read_resumed(const execution_task *task, const live_plan *old, const char *name,
                                    plan_place from, json_t **body, kf_error *error)
{
    *body = KF_OBJECT(KF_PAIR("resume", KF_OBJECT(KF_PAIR("plan", name), KF_PAIR("time", from.plan_time))));
    kf_field field = kf_root(*body, error);
    kf_inherit_request(&field, &old->stored);
    json_object_del(*body, "prove_infeasible");
    present_request read = read_in_present_scene(task, *body, error);
    snapshot *s = read.snapshot;
    if (!s)
        return read;
    kf_stored_plan stored = old->stored;
    stored.document = kf_json_owned_by(s->arena, json_copy(stored.document));
    json_object_set_new(stored.document, "id", json_string(name));
    const kf_resumption *resumption =
        kf_read_resumption(s->arena, &field, &stored, task->constraints, &s->request);
    if (!resumption) {
        release_snapshot(s);
        return (present_request){0};
    }
    kf_resumption *live = KF_COPY(s->arena, resumption, 1);
    live->is_live = true;
    live->is_stopped = from.is_stopped;
    s->resumption = live;
    return read;
}

/* The snapshot owns the result. */
static json_t *find_displaced(const present_request *read, const live_plan *old)
{
    const snapshot *s = read->snapshot;
    json_t *names = find_displaced_objects(
        &s->request, s->resumption, old->snapshot ? old->snapshot->request.scene : NULL, old->displaced);
    for (size_t i = 0; i < json_array_size(names); i++)
        json_array_append_new(read->from.warnings,
                              json_sprintf("'%s' has been seen elsewhere than it was put down",
                                           json_string_value(json_array_get(names, i))));
    return kf_json_owned_by(s->arena, names);
}

static void place_displaced(const execution_task *task, live_plan *plan, double plan_time, json_t *names)
{
    snapshot *s = plan->snapshot;
    plan->displaced = names;
    if (json_array_size(names) == 0)
        return;
    plan->plan = with_displaced_objects(s->arena, &s->request, plan->plan, plan_time, names);
    plan->monitor = kf_monitor_new(s->arena, &s->request, plan->plan, task->time_scale);
}

static json_t *failure_of_object(kf_arena *arena, const char *code, const char *object, const char *what)
{
    return KF_OBJECT(KF_PAIR("code", code),
                     KF_PAIR("detail", kf_arena_format(arena, "'%s' %s", object, what)),
                     KF_PAIR("object", object));
}

/* `plan` is the whole one, or a step's. The text has no figures, so a sliding object gives one warning. */
static void warn_of_suggested_anchors(const present_request *read, const kf_model *model, const kf_plan *plan)
{
    const snapshot *s = read->snapshot;
    const kf_model *branch = model && plan->branch ? kf_find_branch(model, plan->branch) : NULL;
    const double *times = s->resumption->plan->trajectory.times;
    for (int i = 0; branch && i < model->suggested_anchors.count; i++) {
        const kf_suggested_anchor *anchor = &model->suggested_anchors.items[i];
        bool is_ahead = false;
        for (int k = 0; k < plan->visits.count; k++) {
            const kf_keyframe_visit *visit = &plan->visits.items[k];
            is_ahead |= visit->keyframe >= anchor->first && visit->keyframe <= anchor->last &&
                        times[visit->point] >= s->resumption->time;
        }
        if (is_ahead && !kf_has_name(&s->resumption->taken_objects, anchor->object) &&
            kf_has_suggested_anchor_moved(anchor, branch, s->request.scene, &(kf_pose_error){0}))
            json_array_append_new(
                read->from.warnings,
                json_sprintf(
                    "'%s' has moved, and the arm does not follow it; if it should, anchor the skill to it",
                    anchor->object));
    }
}

/* A plan that still holds is not made anew, so it cannot say this itself. */
static void warn_of_unanchored_objects(const present_request *read)
{
    const kf_plan_request *request = &read->snapshot->request;
    const kf_plan *plan = read->snapshot->resumption->plan;
    warn_of_suggested_anchors(read, request->model, plan);
    for (int i = 0; i < kf_min_int(plan->steps.count, request->steps.count); i++)
        warn_of_suggested_anchors(read, request->steps.items[i].model, plan->steps.items[i].plan);
}

plan_verdict check_rest(const execution_task *task, const live_plan *old, const char *name, plan_place from)
{
    kf_error error = {0};
    json_t *body = NULL;
    present_request read = read_resumed(task, old, name, from, &body, &error);
    if (!read.snapshot)
        return verdict_of_error(&error);
    kf_arena *arena = read.snapshot->arena;
    const kf_resumption *resumption = read.snapshot->resumption;
    kf_stored_plan stored = {.document = kf_json_owned_by(arena, json_incref(old->stored.document)),
                             .points = kf_arena_copy(arena, old->stored.points, old->stored.points_size),
                             .points_size = old->stored.points_size};
    plan_verdict verdict = {live_plan_new(task, &read, stored, resumption->plan), NULL, INFINITY};
    verdict.plan->number = old->number;
    verdict.plan->scene_revision = old->scene_revision;
    place_displaced(task, verdict.plan, from.plan_time, find_displaced(&read, old));
    warn_of_unanchored_objects(&read);

    kf_fault fault;
    bool is_valid = kf_monitor_rest_is_valid(verdict.plan->monitor, from.time, &fault);
    bool collides = !is_valid && fault.kind == KF_FAULT_COLLISION;
    if (collides)
        verdict.collision_time = fault.time;
    if (resumption->moved_anchor && !collides)
        verdict.failure =
            failure_of_object(arena, kf_fault_code(KF_FAULT_OBJECT_MOVED), resumption->moved_anchor,
                              "has moved from where the plan follows it");
    else if (!is_valid)
        verdict.failure = failure_of_fault(verdict.plan, &fault);
    else if (resumption->unsound_object)
        verdict.failure =
            failure_of_object(arena, kf_fault_code(KF_FAULT_CONSTRAINT), resumption->unsound_object,
                              "can no longer be held or put down as it was planned");
    return verdict;
}

static plan_verdict make_plan(const execution_task *task, present_request *read, json_t *body,
                              const kf_termination *termination)
{
    snapshot *s = read->snapshot;
    sources from = read->from;
    from.provenance =
        kf_json_owned_by(s->arena, json_deep_copy(json_object_get(task->first.document, PROVENANCE)));
    from.warnings = kf_json_owned_by(s->arena, json_deep_copy(from.warnings));
    kf_stored_plan stored = {.document =
                                 kf_json_owned_by(s->arena, queued_document(s->arena, "", s, &from, body))};
    const kf_plan *plan = plan_in_memory(task->services, s, termination, &stored);
    plan_verdict verdict = {plan ? live_plan_new(task, read, stored, plan) : NULL,
                            json_deep_copy(json_object_get(stored.document, "failure")), INFINITY};
    if (!plan)
        release_snapshot(s);
    return verdict;
}

plan_verdict plan_task(execution_task *task, const kf_termination *termination)
{
    kf_error error = {0};
    json_t *body = json_deep_copy(json_object_get(task->first.document, "request"));
    present_request read = read_in_present_scene(task, body, &error);
    if (!read.snapshot)
        return verdict_of_error(&error);
    json_array_extend(read.from.warnings, json_object_get(task->first.document, "warnings"));
    plan_verdict verdict = make_plan(task, &read, body, termination);
    if (!verdict.plan || verdict.failure ||
        load_task_constraints(task, verdict.plan->stored.document, &error))
        return verdict;
    release_verdict(&verdict);
    return verdict_of_error(&error);
}

plan_verdict plan_rest(const execution_task *task, const live_plan *old, const char *name, plan_place from,
                       const kf_termination *termination)
{
    kf_error error = {0};
    json_t *body = NULL;
    present_request read = read_resumed(task, old, name, from, &body, &error);
    if (!read.snapshot)
        return verdict_of_error(&error);
    read.from.moved_objects =
        kf_json_owned_by(read.snapshot->arena, kf_moved_objects_to_json(read.snapshot->resumption));
    json_t *displaced = find_displaced(&read, old);
    plan_verdict verdict = make_plan(task, &read, body, termination);
    kf_fault fault;
    if (verdict.plan && !verdict.failure && json_array_size(displaced) > 0) {
        place_displaced(task, verdict.plan, 0, displaced);
        if (!kf_monitor_rest_is_valid(verdict.plan->monitor, 0, &fault))
            verdict.failure = failure_of_fault(verdict.plan, &fault);
    }
    if (verdict.failure) {
        release_live_plan(verdict.plan);
        verdict.plan = NULL;
    }
    return verdict;
}
