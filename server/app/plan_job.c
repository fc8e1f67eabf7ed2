#include "app/plan_job.h"

#include <sched.h>
#include <stdlib.h>

#include "app/provenance.h"
#include "app/stored_motion.h"
#include "base/clock.h"
#include "codec/plan/certificate.h"
#include "codec/plan/plan.h"
#include "codec/plan/points.h"
#include "codec/plan/request.h"
#include "runtime/memory_use.h"
#include "store/trials.h"
#include "trajectory/measure.h"

static const double REPORT_PERIOD = 0.25, YIELD_PERIOD = 1e-4; /* s */

/* A list that doubles keeps its old blocks in its arena, so one step of a search can double all that it
 * holds. */
static const double GROWTH_A_STEP = 2.25;

/* A job is small until it runs, since thousands may wait. */
typedef struct {
    job job;
    const services *services;
    const char *request_id, *queued; /* The second is its document, as text. */
    snapshot *snapshot;
    kf_arena *arena;
    json_t *document;
    bool is_concluded;
    /* Unless NULL, a request plans on its own thread and stores nothing. This says whether it has ended. */
    const kf_termination *caller;
    double began, next_report;
    reservation *memory;           /* While it plans. */
    int64_t memory_at_start;       /* Of thread_memory(). */
    const char *role, *attachment; /* Its points, or its certificate. */
    size_t attachment_size;
    char texts[];
} plan_job;

static void unpack(plan_job *j)
{
    j->arena = kf_arena_new();
    j->document = kf_json_owned_by(j->arena, json_loads(j->queued, 0, NULL));
}

static json_t *ending(const char *status, const char *code, const char *detail)
{
    return KF_OBJECT(KF_PAIR("status", status),
                     KF_PAIR("failure", KF_OBJECT(KF_PAIR("code", code), KF_PAIR("detail", detail))));
}

/* Takes the outcome over. */
static void conclude(plan_job *j, json_t *outcome)
{
    j->is_concluded = true;
    json_object_set_new(j->document, "finished_at", timestamp());
    /* The planner's warnings follow those about the request. */
    json_array_extend(json_object_get(j->document, "warnings"), json_object_get(outcome, "warnings"));
    json_object_del(outcome, "warnings");
    /* The steps keep the names of their inputs. */
    json_t *steps = json_object_get(j->document, "steps");
    for (size_t i = 0; i < json_array_size(steps); i++)
        json_object_update(json_array_get(steps, i), json_array_get(json_object_get(outcome, "steps"), i));
    json_object_del(outcome, "steps");
    json_object_update_new(j->document, outcome);
    if (j->caller)
        return;
    const char *status = json_string_value(json_object_get(j->document, "status"));
    double seconds = j->began > 0 ? kf_now() - j->began : 0;
    count_plan(j->services->metrics, status, seconds);
    log_event(j->job.batch ? LOG_DEBUG : LOG_INFO, "plan",
              KF_OBJECT(KF_PAIR("request_id", j->request_id), KF_PAIR("batch", j->job.batch),
                        KF_PAIR("plan", j->job.name), KF_PAIR("status", status),
                        KF_PAIR("code", json_string_value(json_object_get(
                                            json_object_get(j->document, "failure"), "code"))),
                        KF_PAIR("ms", 1e3 * seconds)));
}

static void report(const plan_job *j, const char *type, double progress)
{
    if (j->job.batch || j->caller)
        return;
    events_publish(j->services->log,
                   KF_OBJECT(KF_PAIR("type", type), KF_PAIR("kind", "plan"), KF_PAIR("name", j->job.name),
                             KF_PAIR("skill", json_string_value(json_object_get(j->document, "skill"))),
                             KF_PAIR("progress", progress), KF_PAIR("elapsed", kf_now() - j->began)));
}

static void on_progress(void *context, double progress)
{
    plan_job *j = context;
    if (kf_now() < j->next_report)
        return;
    j->next_report = kf_now() + REPORT_PERIOD;
    report(j, "plan.progress", progress);
}

/* A teleoperation step may otherwise wait out a planner's time slice of some milliseconds. The core may go to
 * another program instead, for a whole slice, so the planner then runs for as long before it yields again.
 * Workers are not made nice, since time_limit is wall time and a busy machine would leave them little of it.
 */
static void give_way(const services *all)
{
    static _Thread_local double next;
    if (count_sessions(all->teleop_sessions) == 0 || kf_now() < next)
        return;
    double yielded_at = kf_now();
    sched_yield();
    double now = kf_now();
    next = now + kf_max(YIELD_PERIOD, now - yielded_at);
}

static bool may_wait(void *context)
{
    const plan_job *j = context;
    return !j->job.is_cancelled && kf_now() < j->began + j->snapshot->request.options.time_limit;
}

/* What a search will need is not known beforehand, so it reserves as it grows, and stops if it is refused. */
static bool has_memory(plan_job *j)
{
    int64_t needed = (int64_t)(GROWTH_A_STEP * (double)(thread_memory() - j->memory_at_start));
    return needed <= reserved_bytes(j->memory) || reserve_at_least(j->memory, needed, &(kf_error){0});
}

static bool is_cancelled(void *context)
{
    plan_job *j = context;
    give_way(j->services);
    if (j->caller && kf_should_terminate(j->caller))
        j->job.is_cancelled = true;
    return j->job.is_cancelled || refusal_of(j->memory) || !has_memory(j);
}

static json_t *body_of(const plan_job *j, input_role role)
{
    const content *input = find_content(&j->snapshot->inputs, INPUT_NAMES[role]);
    return input ? json_loadb(input->text, input->size, 0, NULL) : NULL;
}

/* A certificate must have the obstacles where the request has put them. */
static json_t *posed_scene_of(const plan_job *j)
{
    json_t *body = body_of(j, INPUT_SCENE), *obstacles = json_object_get(body, "obstacles"),
           *poses = json_object_get(json_object_get(j->document, "request"), "object_poses");
    const kf_scene *scene = j->snapshot->request.scene;
    for (size_t i = 0; i < json_array_size(poses); i++) {
        int index =
            kf_scene_find(scene, json_string_value(json_object_get(json_array_get(poses, i), "name")));
        kf_transform pose = kf_obstacle_pose(&scene->obstacles.items[index]);
        json_object_set_new(json_array_get(obstacles, (size_t)index), "pose",
                            kf_json_pose(pose.p, kf_to_quaternion(&pose)));
    }
    return body;
}

static void attach(plan_job *j, const kf_plan *plan)
{
    j->role = plan->proof ? "certificate" : "points";
    if (!plan->proof) {
        j->attachment = kf_points_pack(j->arena, plan, &j->attachment_size);
        return;
    }
    json_t *certificate = kf_certificate_to_json(plan, body_of(j, INPUT_ROBOT), posed_scene_of(j));
    j->attachment = kf_json_dump(j->arena, kf_json_owned_by(j->arena, certificate));
    j->attachment_size = strlen(j->attachment);
}

static void on_claim(void *context, bool is_claimed)
{
    plan_job *j = context;
    j->job.is_unclaimed = !is_claimed;
    if (!is_claimed || j->began > 0)
        return;
    j->began = kf_now();
    j->next_report = j->began + REPORT_PERIOD;
    report(j, "plan.running", 0);
}

/* A worker knows nothing of a plan that is resumed. It gets the request for what has to be planned anew. */
static kf_plan *plan_on_worker(const kf_plan_request *request, kf_error *error)
{
    plan_job *j = request->options.context;
    json_t *body = kf_json_owned_by(j->arena, json_copy(json_object_get(j->document, "request"))),
           *worker = NULL;
    if (j->snapshot->resumption)
        kf_write_start_and_part(request, body);
    kf_plan *plan =
        plan_remotely(j->services->dispatcher, &(remote_job){request, body, &j->snapshot->inputs, on_claim},
                      &worker, error);
    json_object_update_new(j->document, KF_OBJECT(KF_PAIR("worker", worker)));
    return plan;
}

static kf_plan *plan_for(plan_job *j, kf_error *error)
{
    kf_plan_request request = j->snapshot->request;
    request.threads = j->services->settings->workers;
    request.options.seed = (uint64_t)json_integer_value(json_object_get(j->document, "seed"));
    request.options.is_cancelled = is_cancelled;
    request.options.context = j;
    request.on_progress = on_progress;
    const kf_resumption *resumption = j->snapshot->resumption;
    bool is_remote = j->services->dispatcher && !j->caller;
    kf_planner *planner = is_remote ? plan_on_worker : kf_plan_make;
    if (!is_remote || resumption)
        on_claim(j, true);
    return resumption ? kf_plan_resume(&request, resumption, planner, error) : planner(&request, error);
}

/* Only a trial gets the paper's measures, which would add a tenth to a quick plan. */
static json_t *outcome_of(const plan_job *j, const kf_plan *plan)
{
    const kf_plan_request *request = &j->snapshot->request;
    json_t *outcome = kf_plan_to_json(plan);
    if (j->job.batch && !kf_plan_failure(plan))
        json_object_update_new(
            json_object_get(outcome, "metrics"),
            KF_OBJECT(KF_PAIR("style_distance",
                              request->model
                                  ? kf_style_distance(&request->robot->kinematics, request->model, plan)
                                  : NAN),
                      KF_PAIR("adherence", kf_adherence(plan))));
    return outcome;
}

/* The caller frees the plan, which may be NULL. */
static kf_plan *make(plan_job *j)
{
    kf_error error = {0};
    j->memory = reservation_new(j->services->budget);
    j->memory_at_start = thread_memory();
    set_wait_condition(j->memory, may_wait, j);
    kf_plan *plan = j->job.is_cancelled ? NULL : plan_for(j, &error);
    if (refusal_of(j->memory) && !j->job.is_cancelled && (!plan || kf_plan_failure(plan))) {
        kf_plan_free(plan);
        plan = NULL;
        error = *refusal_of(j->memory);
        error.code = "not_enough_memory";
    }
    bool was_cut_short = j->job.is_cancelled && (!plan || kf_plan_failure(plan));
    if (!was_cut_short || !j->job.is_interrupted)
        conclude(j, plan            ? outcome_of(j, plan)
                    : was_cut_short ? ending("cancelled", "cancelled", "the plan was cancelled")
                                    : ending("failed", error.code, error.detail));
    if (plan)
        attach(j, plan);
    reservation_free(j->memory);
    j->memory = NULL;
    return plan;
}

static void free_plan(void *plan)
{
    kf_plan_free(plan);
}

const kf_plan *plan_in_memory(const services *all, snapshot *s, const kf_termination *caller,
                              kf_stored_plan *made)
{
    plan_job j = {
        .services = all, .snapshot = s, .arena = s->arena, .document = made->document, .caller = caller};
    const kf_plan *plan = kf_arena_defer(s->arena, free_plan, make(&j));
    made->points = j.attachment;
    made->points_size = j.attachment_size;
    return plan;
}

const char *plan_unstored(request_context *c, snapshot *s, json_t *document)
{
    kf_plan_options bounded;
    bound_by_request(c, &bounded);
    plan_job j = {.services = c->services,
                  .snapshot = s,
                  .arena = c->arena,
                  .document = kf_json_owned_by(c->arena, document),
                  .caller = &(kf_termination){INFINITY, bounded.is_cancelled, bounded.context}};
    json_object_del(document, PROVENANCE);
    kf_plan_free(make(&j));
    if (c->error->code)
        return NULL;
    if (j.attachment_size == 0 || strcmp(j.role, "points") != 0)
        return kf_json_dump(c->arena, document);
    return kf_points_unpack(c->arena, document, j.attachment, j.attachment_size);
}

static bool store(const plan_job *j, kf_error *error)
{
    transaction t = {.db = j->services->db, .arena = kf_arena_new(), .error = error};
    resource plan = {.kind = "plan", .name = j->job.name};
    /* Whoever cancels a batch syncs once for all of it. */
    (j->job.batch && j->job.is_cancelled ? begin_writing_lazily : begin_writing)(&t);
    if (j->job.batch)
        save_trial(&t, find_resource(&t, NULL, "batch", j->job.batch), &plan, json_incref(j->document));
    else
        save_resource(&t, &plan, json_incref(j->document));
    if (j->attachment_size > 0)
        save_attachment(&t, &plan, j->role, j->attachment, j->attachment_size);
    end_transaction(&t);
    kf_arena_free(t.arena);
    return !error->code;
}

static bool run_plan(job *running)
{
    plan_job *j = (plan_job *)running;
    bool is_retry = running->has_stalled;
    if (!j->document) {
        unpack(j);
        kf_plan_free(make(j));
    }
    kf_error error = {0};
    if (!j->is_concluded || store(j, &error))
        return true;
    if (!is_retry)
        log_event(LOG_ERROR, "a plan cannot be stored yet",
                  KF_OBJECT(KF_PAIR("batch", j->job.batch), KF_PAIR("plan", j->job.name),
                            KF_PAIR("error", error.detail)));
    /* A full disk may get room, so the job is retried. After any other fault, the failure is stored
     * without the points. */
    if (j->attachment_size > 0 && strcmp(error.code, "storage_full") != 0) {
        j->attachment_size = 0;
        j->document = kf_json_owned_by(j->arena, json_loads(j->queued, 0, NULL));
        conclude(j, ending("failed", error.code, error.detail));
    }
    return false;
}

static void release(job *done)
{
    plan_job *j = (plan_job *)done;
    release_snapshot(j->snapshot);
    kf_arena_free(j->arena);
    free(j);
}

static plan_job *new_job(const services *all, const resource *queued, const char *request_id)
{
    kf_arena *scratch = kf_arena_new();
    const char *texts[] = {queued->name, queued->parent ? queued->parent->name : NULL, request_id,
                           kf_json_dump(scratch, queued->document)};
    size_t size = 0;
    for (int i = 0; i < KF_COUNT(texts); i++)
        size += texts[i] ? strlen(texts[i]) + 1 : 0;
    plan_job *j = kf_allocated(calloc(1, sizeof *j + size));
    const char **copies[] = {&j->job.name, &j->job.batch, &j->request_id, &j->queued};
    char *next = j->texts;
    for (int i = 0; i < KF_COUNT(texts); i++) {
        *copies[i] = texts[i] ? next : NULL;
        next = texts[i] ? stpcpy(next, texts[i]) + 1 : next;
    }
    j->job.run = run_plan;
    j->job.release = release;
    j->job.is_unclaimed = all->dispatcher != NULL;
    j->services = all;
    kf_arena_free(scratch);
    return j;
}

void submit_plan(const services *all, const resource *queued, snapshot *s, const char *request_id)
{
    plan_job *j = new_job(all, queued, request_id);
    j->snapshot = share_snapshot(s);
    queue_submit(all->queue, &j->job);
}

void submit_failure(const services *all, const resource *queued, const kf_error *failure)
{
    plan_job *j = new_job(all, queued, NULL);
    unpack(j);
    conclude(j, ending("failed", failure->code, failure->detail));
    queue_submit(all->queue, &j->job);
}
