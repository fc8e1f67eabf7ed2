#include "routes/plans.h"

#include "base/clock.h"
#include "codec/points.h"
#include "codec/text.h"
#include "codec/trajectory.h"
#include "jobs/plan_job.h"
#include "routes/generic.h"
#include "routes/snapshot.h"

static const double LONGEST_WAIT = 3600; /* s */

static const char *name_of(const resource *r)
{
    return r ? r->name : NULL;
}

static json_t *queued_document(const call *c, const resource *plan, const snapshot *s, json_t *body)
{
    const kf_kinematics *kinematics = &s->request.robot->kinematics;
    if (s->model)
        json_object_set_new(body, "model", number_of(s->model));
    return KF_OBJECT(
        KF_PAIR("id", plan->name), KF_PAIR("status", "queued"), KF_PAIR("seed", s->request.options.seed),
        KF_PAIR("skill", name_of(s->skill)), KF_PAIR("model", s->model ? number_of(s->model) : NULL),
        KF_PAIR("demo", name_of(s->demo)), KF_PAIR("robot", name_of(s->robot)),
        KF_PAIR("scene", name_of(s->scene)), KF_PAIR("created_at", timestamp()),
        KF_PAIR("request", json_incref(body)), KF_PAIR("warnings", json_array()),
        KF_PAIR("segments", json_array()),
        KF_PAIR("joint_names", kf_json_texts(kf_joint_names(c->arena, kinematics), kinematics->dof)),
        KF_PAIR("points", json_array()));
}

static bool is_queued(const json_t *document)
{
    const char *status = json_string_value(json_object_get(document, "status"));
    return status && strcmp(status, "queued") == 0;
}

/* Only the queue knows that a plan is running: that is not worth a write to the disk. */
static void update_status(const call *c, json_t *document)
{
    if (is_queued(document) &&
        queue_wait(c->services->queue, json_string_value(json_object_get(document, "id")), 0) >= JOB_RUNNING)
        json_object_set_new(document, "status", json_string("running"));
}

static const char *whole_text(const call *c, const resource *plan)
{
    size_t size = 0;
    const char *points = load_attachment(c->t, plan, "points", &size);
    return points ? kf_points_unpack(c->arena, plan->document, points, size)
                  : kf_json_dump(c->arena, plan->document);
}

/* Returns whether it is finished. */
static bool reply_with_plan(call *c)
{
    const resource *plan = find_target(c);
    if (!plan)
        return false;
    bool is_finished = !is_queued(plan->document);
    update_status(c, plan->document);
    add_etag(c, plan->revision);
    reply_with_json_text(c->x, HTTP_OK, whole_text(c, plan));
    return is_finished;
}

static bool check_stalling(const call *c, job_state state)
{
    return state != JOB_STALLED || KF_FAIL(c->error, "storage_full",
                                           "plan %s is finished, but the daemon's disk is full or failing; "
                                           "it will be stored when that is mended",
                                           c->name);
}

static bool wait_for_job(void *context, double until)
{
    const call *c = context;
    job_state state = queue_wait(c->services->queue, c->name, until);
    return !check_stalling(c, state) || state == JOB_ABSENT;
}

static bool check_room(const call *c)
{
    job_counts jobs = queue_counts(c->services->queue);
    int most = c->services->settings->max_queue;
    if (c->services->is_draining)
        return KF_FAIL(c->error, "stopping", "the daemon is stopping");
    return jobs.waiting + jobs.running < most ||
           KF_FAIL(c->error, "too_busy",
                   "at most %d plans may be unfinished (max-queue); try again when some have finished", most);
}

/* Takes the snapshot over. */
static resource *enqueue(call *c, const snapshot *s, json_t *body, bool is_awaited)
{
    /* A checkpoint holds the writers back until the readers are done, so no reader may wait for a writer. */
    end_transaction(c->t);
    pthread_mutex_lock(&c->services->admission);
    check_room(c);
    /* One who waits hears nothing until the result is stored, and that syncs this too. */
    (is_awaited ? begin_writing_lazily : begin_writing)(c->t);
    resource *plan = number_resource(c->t, NULL, "plan");
    save_resource(c->t, plan, queued_document(c, plan, s, body));
    if (end_transaction(c->t))
        submit_plan(c->services, s->arena, plan, &s->request, s->bodies, c->x->id);
    else
        kf_arena_free(s->arena);
    pthread_mutex_unlock(&c->services->admission);
    return c->error->code ? NULL : plan;
}

void post_plan(call *c)
{
    double wait = query_number(c->x, "wait", 0, LONGEST_WAIT, 0), deadline = kf_now() + wait;
    kf_field body = request_json(c->x);
    snapshot s = {.arena = kf_arena_new()};
    if (!take_snapshot(c, &body, &s)) {
        kf_arena_free(s.arena);
        return;
    }
    const resource *plan = enqueue(c, &s, body.json, wait > 0);
    if (!plan)
        return;
    bool is_finished = false;
    if (wait > 0) {
        c->name = plan->name;
        wait_for_client(c->x, deadline, wait_for_job, c);
        is_finished = reply_with_plan(c);
        if (!is_finished)
            flush_writes(c->t);
    } else {
        reply_with_resource(c, plan, false);
    }
    add_location(c, plan);
    c->x->status = is_finished ? HTTP_OK : HTTP_ACCEPTED;
}

void get_plan(call *c)
{
    double wait = query_number(c->x, "wait", 0, LONGEST_WAIT, 0);
    if (wait > 0)
        wait_for_client(c->x, kf_now() + wait, wait_for_job, c);
    reply_with_plan(c);
}

void list_plans(call *c)
{
    begin_reading(c->t);
    json_t *page = list_page(c, NULL, "plan"), *plans = json_object_get(page, "items");
    for (size_t i = 0; i < json_array_size(plans); i++)
        update_status(c, json_array_get(plans, i));
    reply_with_json(c->x, HTTP_OK, page);
}

void cancel_plan(call *c)
{
    /* A plan that is stored is in the queue by the time that this is free. */
    pthread_mutex_lock(&c->services->admission);
    pthread_mutex_unlock(&c->services->admission);
    if (check_stalling(c, queue_cancel(c->services->queue, c->name)) && !reply_with_plan(c))
        kf_error_set(c->error, "stopping", "the daemon is stopping; cancel the plan when it is back");
}

void delete_plan(call *c)
{
    begin_writing(c->t);
    const resource *plan = find_target(c);
    if (plan && is_queued(plan->document))
        kf_error_set(c->error, "in_use", "plan %s is not finished; cancel it first", plan->name);
    delete_target(c);
}

void export_plan(call *c)
{
    const char *name = query_text(c->x, "format");
    int format = kf_word_index(name ? name : "csv", "csv ros1 ros2");
    if (format < 0)
        kf_error_set(c->error, "invalid_query", "?format= must be csv, ros1 or ros2");
    const resource *plan = find_target(c);
    if (plan && strcmp(resource_text(plan, "status"), "solved") != 0)
        kf_error_set(c->error, "not_solved", "only a solved plan has a trajectory, and plan %s is %s",
                     plan->name, resource_text(plan, "status"));
    if (!plan || c->error->code)
        return;
    const json_t *whole = kf_json_owned_by(c->arena, json_loads(whole_text(c, plan), 0, NULL));
    add_etag(c, plan->revision);
    name_download(c, kf_arena_format(c->arena, "plan-%s", plan->name), format == 0 ? ".csv" : ".json");
    if (format > 0) {
        reply_with_json(c->x, HTTP_OK, kf_plan_to_ros(whole, format));
        return;
    }
    const char *text = kf_plan_to_csv(c->arena, whole);
    reply_with(c->x, HTTP_OK, "text/csv; charset=utf-8", text, strlen(text));
}

void get_certificate(call *c)
{
    const resource *plan = find_target(c);
    const char *text = plan ? load_attachment(c->t, plan, "certificate", NULL) : NULL;
    if (plan && !text)
        kf_error_set(c->error, "not_proved", "only an infeasible plan has a certificate, and plan %s is %s",
                     plan->name, resource_text(plan, "status"));
    if (!text)
        return;
    add_etag(c, plan->revision);
    name_download(c, kf_arena_format(c->arena, "certificate-%s", plan->name), ".json");
    reply_with_json_text(c->x, HTTP_OK, text);
}
