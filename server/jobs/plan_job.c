#include "jobs/plan_job.h"

#include <sched.h>

#include "base/clock.h"
#include "codec/certificate.h"
#include "codec/plan.h"
#include "codec/points.h"

static const double REPORT_PERIOD = 0.25, YIELD_PERIOD = 1e-4; /* s */

typedef struct {
    job job;
    const services *services;
    const char *request_id;
    resource plan;
    kf_plan_request request;
    double began, next_report;
    json_t *summary; /* The plan's document once it is finished. */
    plan_bodies bodies;
    const char *role, *attachment; /* Its points, or its certificate. */
    size_t attachment_size;
} plan_job;

static json_t *ending(const char *status, const char *code, const char *detail)
{
    return KF_OBJECT(KF_PAIR("status", status),
                     KF_PAIR("failure", KF_OBJECT(KF_PAIR("code", code), KF_PAIR("detail", detail))));
}

/* Takes the outcome over. */
static void conclude(plan_job *j, json_t *outcome)
{
    j->summary = kf_json_owned_by(j->job.arena, json_deep_copy(j->plan.document));
    json_object_set_new(j->summary, "finished_at", timestamp());
    json_object_update_new(j->summary, outcome);
    const char *status = json_string_value(json_object_get(j->summary, "status"));
    double seconds = j->began > 0 ? kf_now() - j->began : 0;
    count_plan(j->services->metrics, status, seconds);
    log_event(LOG_INFO, "plan",
              KF_OBJECT(KF_PAIR("request_id", j->request_id), KF_PAIR("plan", j->plan.name),
                        KF_PAIR("status", status),
                        KF_PAIR("code", json_string_value(
                                            json_object_get(json_object_get(j->summary, "failure"), "code"))),
                        KF_PAIR("ms", 1e3 * seconds)));
}

static void report(const plan_job *j, const char *type, double progress)
{
    events_publish(j->services->log,
                   KF_OBJECT(KF_PAIR("type", type), KF_PAIR("kind", "plan"), KF_PAIR("name", j->plan.name),
                             KF_PAIR("skill", resource_text(&j->plan, "skill")),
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

/* A thread that wakes may otherwise wait out a planner's time slice of some milliseconds, however nice that
 * is. */
static void give_way(const services *all)
{
    static _Thread_local double next;
    if (count_puppets(all->puppets) == 0 || kf_now() < next)
        return;
    sched_yield();
    next = kf_now() + YIELD_PERIOD;
}

static bool is_cancelled(void *context)
{
    give_way(((plan_job *)context)->services);
    return ((plan_job *)context)->job.is_cancelled;
}

static void attach(plan_job *j, const kf_plan *plan)
{
    kf_arena *arena = j->job.arena;
    j->role = plan->proof ? "certificate" : "points";
    if (!plan->proof) {
        j->attachment = kf_points_pack(arena, plan, &j->attachment_size);
        return;
    }
    json_t *certificate =
        kf_certificate_to_json(plan, json_loads(j->bodies.robot, 0, NULL),
                               j->bodies.scene ? json_loads(j->bodies.scene, 0, NULL) : NULL);
    j->attachment = kf_json_dump(arena, kf_json_owned_by(arena, certificate));
    j->attachment_size = strlen(j->attachment);
}

static void make(plan_job *j)
{
    kf_plan *plan = NULL;
    kf_error error = {0};
    if (!j->job.is_cancelled) {
        j->began = kf_now();
        j->next_report = j->began + REPORT_PERIOD;
        report(j, "plan.running", 0);
        plan = kf_plan_make(&j->request, &error);
    }
    bool was_cut_short = j->job.is_cancelled && (!plan || kf_plan_failure(plan));
    if (!was_cut_short || !j->job.is_interrupted)
        conclude(j, plan            ? kf_plan_to_json(plan)
                    : was_cut_short ? ending("cancelled", "cancelled", "the plan was cancelled")
                                    : ending("failed", error.code, error.detail));
    if (plan)
        attach(j, plan);
    kf_plan_free(plan);
}

static bool store(const plan_job *j, kf_error *error)
{
    transaction t = {.db = j->services->db, .arena = kf_arena_new(), .error = error};
    resource plan = j->plan;
    begin_writing(&t);
    save_resource(&t, &plan, json_incref(j->summary));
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
    if (!j->summary)
        make(j);
    kf_error error = {0};
    if (!j->summary || store(j, &error))
        return true;
    if (!is_retry)
        log_event(LOG_ERROR, "a plan cannot be stored yet",
                  KF_OBJECT(KF_PAIR("plan", j->plan.name), KF_PAIR("error", error.detail)));
    /* Room may come. After any other fault, the bad news may be stored where the points were not. */
    if (j->attachment_size > 0 && strcmp(error.code, "storage_full") != 0) {
        j->attachment_size = 0;
        conclude(j, ending("failed", error.code, error.detail));
    }
    return false;
}

static plan_job *new_job(const services *all, kf_arena *arena, const resource *queued)
{
    plan_job *j = KF_NEW(arena, plan_job, 1);
    const char *name = kf_arena_text(arena, queued->name);
    *j = (plan_job){.job = {.arena = arena, .name = name, .run = run_plan}, .services = all, .plan = *queued};
    j->plan.name = name;
    j->plan.document = kf_json_owned_by(arena, json_deep_copy(queued->document));
    return j;
}

void submit_plan(const services *all, kf_arena *arena, const resource *queued, const kf_plan_request *request,
                 plan_bodies bodies, const char *request_id)
{
    plan_job *j = new_job(all, arena, queued);
    j->request_id = request_id ? kf_arena_text(arena, request_id) : NULL;
    j->bodies = bodies;
    j->request = *request;
    j->request.threads = all->settings->workers;
    j->request.options.is_cancelled = is_cancelled;
    j->request.options.context = j;
    j->request.on_progress = on_progress;
    queue_submit(all->queue, &j->job);
}

void submit_failure(const services *all, const resource *queued, const kf_error *failure)
{
    plan_job *j = new_job(all, kf_arena_new(), queued);
    conclude(j, ending("failed", failure->code, failure->detail));
    queue_submit(all->queue, &j->job);
}
