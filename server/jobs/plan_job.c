#include "jobs/plan_job.h"

#include "base/clock.h"
#include "codec/plan.h"
#include "codec/points.h"
#include "log.h"

static const double REPORT_PERIOD = 0.25; /* s */

typedef struct {
    job job;
    database *db;
    events *log;
    resource plan;
    kf_plan_request request;
    double began, next_report;
} plan_job;

static json_t *ending(const char *status, const char *code, const char *detail)
{
    return KF_OBJECT(KF_PAIR("status", status),
                     KF_PAIR("failure", KF_OBJECT(KF_PAIR("code", code), KF_PAIR("detail", detail))));
}

static json_t *interruption(void)
{
    return ending("failed", "interrupted",
                  "the daemon stopped before the plan was finished; ask for it again");
}

/* Takes the outcome over. made may be NULL. */
static bool finish(transaction *t, resource *plan, json_t *outcome, const kf_plan *made)
{
    json_t *summary = json_deep_copy(plan->document);
    json_object_set_new(summary, "finished_at", timestamp());
    json_object_update_new(summary, outcome);
    size_t size = 0;
    const char *points = made ? kf_points_pack(t->arena, made, &size) : NULL;
    begin_writing(t);
    save_resource(t, plan, summary);
    if (size > 0)
        save_attachment(t, plan, "points", points, size);
    return !t->error->code;
}

static void report(const plan_job *j, const char *type, double progress)
{
    events_publish(j->log,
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

static bool is_cancelled(void *context)
{
    return ((plan_job *)context)->job.is_cancelled;
}

/* Sets *made to the plan, if one came of it. */
static json_t *outcome_of(plan_job *j, kf_plan **made)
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
    json_t *outcome = was_cut_short && j->job.is_interrupted ? interruption()
                      : plan                                 ? kf_plan_to_json(plan)
                      : was_cut_short ? ending("cancelled", "cancelled", "the plan was cancelled")
                                      : ending("failed", error.code, error.detail);
    *made = plan;
    return outcome;
}

static bool store_outcome(const plan_job *j, json_t *outcome, const kf_plan *made, kf_error *error)
{
    transaction t = {.db = j->db, .arena = j->job.arena, .error = error};
    resource plan = j->plan;
    finish(&t, &plan, outcome, made);
    return end_transaction(&t);
}

static void run_plan(job *running)
{
    plan_job *j = (plan_job *)running;
    kf_error error = {0};
    kf_plan *made = NULL;
    json_t *outcome = outcome_of(j, &made);
    bool is_stored = store_outcome(j, outcome, made, &error);
    kf_plan_free(made);
    if (is_stored)
        return;
    log_line("plan %s could not be stored: %s", j->plan.name, error.detail);
    /* There may be room for the bad news, if not for the points. */
    store_outcome(j, ending("failed", error.code, error.detail), NULL, &(kf_error){0});
}

job *plan_job_new(kf_arena *arena, database *db, events *log, const resource *queued,
                  const kf_plan_request *request)
{
    plan_job *j = KF_NEW(arena, plan_job, 1);
    const char *name = kf_arena_text(arena, queued->name);
    *j = (plan_job){.job = {.arena = arena, .name = name, .run = run_plan},
                    .db = db,
                    .log = log,
                    .plan = *queued,
                    .request = *request};
    j->plan.name = name;
    j->plan.document = kf_json_owned_by(arena, json_deep_copy(queued->document));
    j->request.options.is_cancelled = is_cancelled;
    j->request.options.context = j;
    j->request.on_progress = on_progress;
    return &j->job;
}

bool fail_unfinished_plans(database *db, kf_error *error)
{
    transaction t = {.db = db, .arena = kf_arena_new(), .error = error};
    begin_reading(&t);
    resource_list plans = list_unfinished_plans(&t);
    for (int i = 0; i < plans.count && finish(&t, &plans.items[i], interruption(), NULL); i++) {
    }
    bool stored = end_transaction(&t);
    kf_arena_free(t.arena);
    return stored;
}
