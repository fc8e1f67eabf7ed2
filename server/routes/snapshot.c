#include "routes/snapshot.h"

#include <stdlib.h>

#include "codec/constraint.h"
#include "codec/plan.h"
#include "constraint/set.h"
#include "routes/chores.h"
#include "routes/constraints.h"
#include "routes/models.h"
#include "store/retired.h"

/* A plan that is cut short this often may be what ends the daemon, by taking all its memory. */
enum { MOST_RESUMPTIONS = 10 };

static void take_skill(call *c, const kf_field *body, snapshot *s)
{
    s->skill = find_named(c, NULL, "skill", kf_member(body, "skill"));
    s->demo = s->skill ? find_chore_demo(c, s->skill, body) : NULL;
    if (s->skill && (s->demo || kf_member(body, "object_goals").json)) {
        kf_read_object(*body, "skill demo scene constraints object_goals " KF_PLAN_OPTION_KEYS);
        copy_skill_constraints(c, s->skill, body);
    } else if (kf_read_object(*body, "skill model scene " KF_PLAN_OPTION_KEYS) && s->skill) {
        s->model = find_model(c, s->skill, kf_member(body, "model"));
    }
    if (c->error->code)
        return;
    s->robot = find_robot_of(c, s->skill);
    s->scene = find_scene_of(c, s->skill);
}

static void take_motion(call *c, const kf_field *body, snapshot *s)
{
    if (!kf_member(body, "robot").json)
        kf_refuse(kf_member(body, "skill"), "missing_field",
                  "a plan needs a 'skill', or a 'robot' with a 'start' and a 'goal'");
    kf_read_object(*body, "robot scene constraints object_goals " KF_PLAN_OPTION_KEYS);
    s->robot = find_named(c, NULL, "robot", kf_member(body, "robot"));
    for (int end = 0; end < 2 && !kf_member(body, "object_goals").json; end++)
        if (!kf_member(body, end ? "goal" : "start").json)
            kf_expect(kf_member(body, end ? "goal" : "start"), "a joint state, {\"positions\": [...]}");
}

static const char *copy_body(const call *c, kf_arena *arena, const resource *r)
{
    const char *text = r ? load_attachment(c->t, r, "body", NULL) : NULL;
    return text ? kf_arena_text(arena, text) : NULL;
}

static bool load_snapshot(call *c, const kf_field *body, snapshot *s)
{
    kf_plan_request *request = &s->request;
    request->isa = kf_isa_best();
    request->model = s->model ? load_model(c, s->arena, s->model) : NULL;
    request->scene = s->scene ? load_scene(c, s->arena, s->scene) : NULL;
    request->robot = s->robot ? load_robot(c, s->arena, s->robot) : NULL;
    kf_constraints *constraints = s->model ? NULL : kf_constraints_from_json(kf_member(body, "constraints"));
    request->constraints = kf_constraints_owned_by(s->arena, constraints);
    if (!request->robot ||
        !kf_read_plan_options(s->arena, body, &request->robot->kinematics, &request->options))
        return false;
    if ((s->demo || kf_member(body, "object_goals").json) && !load_chore(c, s->arena, s->demo, body, request))
        return false;
    if (request->chore && constraints)
        constraints->scene = request->scene;
    request->options.time_limit = kf_min(request->options.time_limit, c->services->settings->max_time_limit);
    if (request->constraints &&
        !kf_constraints_fit(request->constraints, &request->robot->kinematics, c->error))
        return kf_blame_field(kf_member(body, "constraints"));
    if (!kf_plan_request_is_sound(request, c->error))
        return false;
    if (request->options.prove_infeasible)
        s->bodies = (plan_bodies){copy_body(c, s->arena, s->robot), copy_body(c, s->arena, s->scene)};
    return !c->error->code;
}

bool take_snapshot(call *c, const kf_field *body, snapshot *s)
{
    if (!json_is_object(body->json))
        return kf_expect(*body, "an object");
    (kf_member(body, "skill").json ? take_skill : take_motion)(c, body, s);
    if (kf_read_optional_text(kf_member(body, "scene")))
        s->scene = find_named(c, NULL, "scene", kf_member(body, "scene"));
    kf_field time_limit = kf_member(body, "time_limit");
    if (json_number_value(time_limit.json) > c->services->settings->max_time_limit)
        kf_refuse(time_limit, "limit_exceeded", "a plan may take at most %g s (max-time-limit)",
                  c->services->settings->max_time_limit);
    return load_snapshot(c, body, s) &&
           (!s->request.constraints ||
            check_depth(c, s->request.constraints, s->request.robot, kf_member(body, "constraints")));
}

/* Without a sync, and regardless of failure: a full disk must not stop the plan. */
static int count_resumption(const services *all, const resource *plan)
{
    transaction t = {.db = all->db, .arena = kf_arena_new(), .error = &(kf_error){0}};
    begin_writing_lazily(&t);
    const char *text = load_attachment(&t, plan, "resumptions", NULL);
    int count = 1 + (text ? (int)strtol(text, NULL, 10) : 0);
    save_text(&t, plan, "resumptions", kf_arena_format(t.arena, "%d", count));
    end_transaction(&t);
    kf_arena_free(t.arena);
    return count;
}

static void resume(services *all, const resource *plan, bool was_running)
{
    kf_error cause = {0}, failure = {0};
    transaction t = {.db = all->db, .arena = kf_arena_new(), .error = &cause};
    call c = {.services = all, .arena = t.arena, .error = &cause, .t = &t};
    if (was_running && count_resumption(all, plan) > MOST_RESUMPTIONS)
        kf_error_set(&cause, "interrupted", "that has happened %d times", MOST_RESUMPTIONS + 1);
    begin_reading(&t);
    snapshot s = {.arena = kf_arena_new()};
    s.robot = find_input(&t, plan, "robot");
    s.scene = find_input(&t, plan, "scene");
    s.model = find_input(&t, plan, "model");
    s.demo = find_input(&t, plan, "demo");
    kf_field body = kf_root(json_object_get(plan->document, "request"), &cause);
    bool is_loaded = load_snapshot(&c, &body, &s);
    if (end_transaction(&t) && is_loaded) {
        submit_plan(all, s.arena, plan, &s.request, s.bodies, NULL);
    } else {
        kf_error_set(&failure, "interrupted", "the daemon stopped before the plan was finished, and %s",
                     cause.detail);
        submit_failure(all, plan, &failure);
        kf_arena_free(s.arena);
    }
    kf_arena_free(t.arena);
}

int resume_plans(services *all, kf_error *error)
{
    transaction t = {.db = all->db, .arena = kf_arena_new(), .error = error};
    begin_reading(&t);
    resource_list plans = list_unfinished_plans(&t);
    end_transaction(&t);
    for (int i = 0; i < plans.count; i++)
        resume(all, &plans.items[i], i < all->settings->workers);
    kf_arena_free(t.arena);
    return plans.count;
}
