#include "codec/plan/steps.h"

#include "codec/plan/posed_scene.h"
#include "codec/robot/joint_state.h"
#include "codec/text/text.h"
#include "plan/task/builder.h"

/* What a step does. */
#define TASK_KEYS "skill model demo branch first_keyframe last_keyframe goal constraints object_goals"

/* At the top, they are the default of every step. */
#define SEARCH_KEYS "pace planner intersection reconstruction bias backtracking"

/* There is one of each for the whole plan. Any one step may state it. */
#define INPUT_KEYS "robot scene seed time_limit"

/* They say how things are as the plan begins, so only the first step may state them. */
#define START_KEYS "start object_poses"

/* They bound the whole motion. In just one step they would be mistaken for that step's own. */
#define LIMIT_KEYS "clearance velocity_scale acceleration_scale time_scale max_tip_speed effort_scale payload"

/* Unity writes an empty string or list for a field that is not set. */
static bool is_given(kf_field field)
{
    return field.json && !(json_is_string(field.json) && json_string_length(field.json) == 0) &&
           !(json_is_array(field.json) && json_array_size(field.json) == 0);
}

static bool has_task(const kf_field *request)
{
    return is_given(kf_member(request, "skill")) || kf_member(request, "goal").json ||
           is_given(kf_member(request, "object_goals"));
}

bool kf_has_steps(const kf_field *body)
{
    if (!is_given(kf_member(body, "steps")) && (has_task(body) || kf_member(body, "resume").json))
        json_object_del(body->json, "steps");
    return kf_member(body, "steps").json != NULL;
}

/* Refuses, by name, what a request may have but a plan of steps may not, and removes it where it is not set.
 */
static void refuse_unsupported(const kf_field *request)
{
    kf_field resume = kf_member(request, "resume"), proof = kf_member(request, "prove_infeasible");
    bool resumes = resume.json && (!json_is_object(resume.json) || !kf_member(&resume, "plan").json ||
                                   is_given(kf_member(&resume, "plan")));
    if (resumes && request->parent)
        kf_refuse(resume, "unsupported",
                  "a step cannot resume a plan; give 'resume' in the place of 'steps'");
    if (kf_read_flag(proof))
        kf_refuse(proof, "unsupported", "'prove_infeasible' is for one motion or skill, and not for steps");
    if (!resumes)
        json_object_del(request->json, "resume");
    json_object_del(request->json, "prove_infeasible");
}

static void check_top(const kf_field *body)
{
    refuse_unsupported(body);
    const char *key = NULL;
    json_t *value = NULL;
    void *next = NULL;
    json_object_foreach_safe(body->json, next, key, value) {
        if (!kf_is_among(key, TASK_KEYS))
            continue;
        if (is_given(kf_member(body, key)))
            kf_refuse(kf_member(body, key), "unknown_field", "beside 'steps', '%s' belongs in one of them",
                      key);
        json_object_del(body->json, key);
    }
    kf_read_object(*body, "steps resume " INPUT_KEYS " " START_KEYS " " LIMIT_KEYS " " SEARCH_KEYS);
}

static void check_step(const kf_field *step)
{
    if (is_given(kf_member(step, "steps")))
        kf_refuse(kf_member(step, "steps"), "unknown_field",
                  "a step cannot have steps; list them in its place");
    json_object_del(step->json, "steps");
    refuse_unsupported(step);
    if (!kf_read_object(*step, TASK_KEYS " " SEARCH_KEYS " " INPUT_KEYS " " START_KEYS " " LIMIT_KEYS))
        return;
    const char *key = NULL;
    json_t *value = NULL;
    void *next = NULL;
    json_object_foreach_safe(step->json, next, key, value)
        if (kf_is_among(key, "skill object_goals " INPUT_KEYS " " START_KEYS) &&
            !is_given(kf_member(step, key)))
            json_object_del(step->json, key);
    if (!has_task(step))
        kf_refuse(*step, "missing_field", "a step needs a 'skill', a 'goal' or 'object_goals'");
}

static bool is_in_every_step(const kf_field *steps, const char *key)
{
    EACH_ITEM(step, steps)
        if (!kf_member(&step, key).json)
            return false;
    return true;
}

static bool is_same_value(const json_t *a, const json_t *b)
{
    return json_is_number(a) && json_is_number(b) ? json_number_value(a) == json_number_value(b)
                                                  : json_equal(a, b);
}

static void move_to_top(const kf_field *body, const kf_field *step, const char *key)
{
    kf_field own = kf_member(step, key), common = kf_member(body, key);
    if (step->index > 0 && strcmp(key, "start") == 0)
        kf_refuse(own, "invalid_value",
                  "a step begins where the last one ends, so only the first has a 'start'");
    else if (is_given(common) && !is_same_value(own.json, common.json))
        kf_refuse(own, "invalid_value", "a plan has one '%s' for all its steps; give it once, beside 'steps'",
                  key);
    else if (!is_given(common) && step->index > 0 && kf_is_among(key, START_KEYS))
        kf_refuse(own, "invalid_value", "'%s' is for the beginning of the plan; give it beside 'steps'", key);
    else if (!is_given(common) && kf_is_among(key, LIMIT_KEYS) && !is_in_every_step(step->parent, key))
        kf_refuse(own, "invalid_value",
                  "'%s' holds for the whole plan, and not for one step; give it beside 'steps'", key);
    json_object_set(body->json, key, own.json);
    json_object_del(step->json, key);
}

bool kf_gather_plan_fields(const kf_field *body)
{
    kf_field steps = kf_member(body, "steps");
    int count = kf_read_array(steps);
    if (count == 0)
        kf_expect(steps, "a list of at least one request");
    if (count > KF_MAX_STEPS)
        kf_refuse(steps, "limit_exceeded", "a plan may have at most %d steps", KF_MAX_STEPS);
    check_top(body);
    EACH_ITEM(step, &steps)
        check_step(&step);
    EACH_ITEM(step, &steps) {
        const char *key = NULL;
        json_t *value = NULL;
        void *next = NULL;
        json_object_foreach_safe(step.json, next, key, value)
            if (!kf_is_among(key, TASK_KEYS " " SEARCH_KEYS))
                move_to_top(body, &step, key);
    }
    return !body->error->code;
}

/* The step as a request of its own. Where a later one starts is not known yet, so it is given a stand-in. */
static json_t *request_for(kf_arena *arena, const kf_field *body, const kf_field *step,
                           const kf_plan_request *request)
{
    json_t *own = kf_json_owned_by(arena, json_copy(body->json));
    json_object_del(own, "steps");
    json_object_del(own, "object_poses");
    if (!request->model)
        json_object_del(own, "pace");
    json_object_update(own, step->json);
    if (step->index > 0)
        json_object_set_new(own, "start",
                            KF_OBJECT(KF_PAIR("positions", kf_json_numbers((double[KF_MAX_JOINTS]){0},
                                                                           request->robot->kinematics.dof))));
    return own;
}

static bool read_step(kf_arena *arena, const kf_field *body, const kf_field *step, const char *demo,
                      kf_plan_request *request)
{
    kf_field own = kf_root(request_for(arena, body, step, request), body->error);
    if (!request->model && !demo && !kf_member(step, "object_goals").json && !kf_member(&own, "start").json)
        return kf_refuse(kf_member(body, "start"), "missing_field",
                         "a plan that begins with a single motion needs a 'start'");
    if (!kf_read_plan_request(arena, &own, demo, request))
        return kf_error_at_field(*step);
    if (step->index > 0) {
        request->options.goal = kf_member(step, "goal").json ? request->options.goal : NULL;
        request->options.start = NULL;
    }
    return true;
}

bool kf_read_steps(kf_arena *arena, const kf_field *body, const kf_step_inputs *inputs,
                   kf_plan_request *request)
{
    kf_field steps = kf_member(body, "steps"), start = kf_member(body, "start");
    request->isa = kf_isa_best();
    request->options = kf_plan_defaults();
    request->scene =
        kf_read_posed_scene(arena, kf_member(body, "object_poses"), request->scene, KF_KEEP_MISSING);
    /* These are read here first, so that an error in them is not put down to a step. */
    kf_read_plan_options(arena, body, &request->options);
    if (start.json)
        kf_read_joint_state(start, &request->robot->kinematics, (double[KF_MAX_JOINTS]){0});
    EACH_ITEM(step, &steps) {
        kf_plan_request *own = KF_APPEND(arena, request->steps);
        *own = (kf_plan_request){
            .robot = request->robot, .scene = request->scene, .model = inputs[step.index].model};
        read_step(arena, body, &step, inputs[step.index].demo, own);
    }
    if (body->error->code)
        return false;
    request->options.start = request->steps.items->options.start;
    return kf_plan_request_is_sound(request, body->error);
}
