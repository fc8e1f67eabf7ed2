#include "routes/plans.h"

#include "base/clock.h"
#include "codec/constraint.h"
#include "codec/plan.h"
#include "codec/points.h"
#include "codec/text.h"
#include "codec/trajectory.h"
#include "constraint/set.h"
#include "jobs/plan_job.h"
#include "routes/generic.h"
#include "routes/models.h"

static const double LONGEST_WAIT = 3600; /* s */

/* A request's snapshot, held by the arena that its job will own, and the names of what is in it. */
typedef struct {
    kf_arena *arena;
    kf_plan_request request;
    const resource *robot, *scene, *skill, *model;
} snapshot;

static void take_skill(call *c, const kf_field *body, snapshot *s)
{
    kf_read_object(*body, "skill model scene " KF_PLAN_OPTION_KEYS);
    s->skill = find_named(c, NULL, "skill", kf_member(body, "skill"));
    s->model = s->skill ? find_model(c, s->skill, kf_member(body, "model")) : NULL;
    if (!s->model)
        return;
    s->robot = find_robot_of(c, s->skill);
    s->request.model = load_model(c, s->arena, s->model);
    if (resource_text(s->skill, "scene"))
        s->scene = find_resource(c->t, NULL, "scene", resource_text(s->skill, "scene"));
}

static void take_motion(call *c, const kf_field *body, snapshot *s)
{
    if (!kf_member(body, "robot").json)
        kf_refuse(kf_member(body, "skill"), "missing_field",
                  "a plan needs a 'skill', or a 'robot' with a 'start' and a 'goal'");
    kf_read_object(*body, "robot scene constraints " KF_PLAN_OPTION_KEYS);
    s->robot = find_named(c, NULL, "robot", kf_member(body, "robot"));
    for (int end = 0; end < 2; end++)
        if (!kf_member(body, end ? "goal" : "start").json)
            kf_expect(kf_member(body, end ? "goal" : "start"), "a joint state, {\"positions\": [...]}");
    s->request.constraints =
        kf_constraints_owned_by(s->arena, kf_constraints_from_json(kf_member(body, "constraints")));
}

static bool take_snapshot(call *c, const kf_field *body, snapshot *s)
{
    if (!json_is_object(body->json))
        return kf_expect(*body, "an object");
    (kf_member(body, "skill").json ? take_skill : take_motion)(c, body, s);
    if (kf_read_optional_text(kf_member(body, "scene")))
        s->scene = find_named(c, NULL, "scene", kf_member(body, "scene"));
    kf_plan_request *request = &s->request;
    request->scene = s->scene ? load_scene(c, s->arena, s->scene) : NULL;
    request->robot = s->robot ? load_robot(c, s->arena, s->robot) : NULL;
    if (!request->robot ||
        !kf_read_plan_options(s->arena, body, &request->robot->kinematics, &request->options))
        return false;
    if (request->constraints &&
        !kf_constraints_fit(request->constraints, &request->robot->kinematics, c->error))
        return kf_blame_field(kf_member(body, "constraints"));
    return kf_plan_request_is_sound(request, c->error);
}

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
        KF_PAIR("robot", name_of(s->robot)), KF_PAIR("scene", name_of(s->scene)),
        KF_PAIR("created_at", timestamp()), KF_PAIR("request", json_incref(body)),
        KF_PAIR("warnings", json_array()), KF_PAIR("segments", json_array()),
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
        queue_is_running(c->services->queue, json_string_value(json_object_get(document, "id"))))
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

void post_plan(call *c)
{
    double wait = query_number(c->x, "wait", 0, LONGEST_WAIT, 0), deadline = kf_now() + wait;
    kf_field body = request_json(c->x);
    snapshot s = {.arena = kf_arena_new(), .request.isa = kf_isa_best()};
    bool is_sound = take_snapshot(c, &body, &s) && s.request.robot;
    if (is_sound && queue_is_full(c->services->queue))
        kf_error_set(c->error, "too_busy", "too many plans are waiting; try again when some have finished");
    /* One who waits hears nothing until the result is stored, and that syncs this too. */
    (wait > 0 ? begin_writing_lazily : begin_writing)(c->t);
    resource *plan = number_resource(c->t, NULL, "plan");
    if (is_sound)
        save_resource(c->t, plan, queued_document(c, plan, &s, body.json));
    if (!end_transaction(c->t)) {
        kf_arena_free(s.arena);
        return;
    }
    queue_submit(c->services->queue,
                 plan_job_new(s.arena, c->services->db, c->services->log, plan, &s.request));
    bool is_finished = false;
    if (wait > 0) {
        c->name = plan->name;
        queue_wait(c->services->queue, plan->name, deadline);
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
    queue_wait(c->services->queue, c->name, kf_now() + query_number(c->x, "wait", 0, LONGEST_WAIT, 0));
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
    queue_cancel(c->services->queue, c->name);
    reply_with_plan(c);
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
