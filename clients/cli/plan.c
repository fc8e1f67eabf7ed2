/* kfctl plan. */
#include <string.h>

#include "anchors.h"
#include "codec/text/text.h"
#include "commands.h"
#include "failure.h"
#include "outdated.h"
#include "table.h"

static json_t *resume_argument(const session *s, const char *argument)
{
    char *time = kf_arena_text(s->arena, argument);
    const char *plan = strsep(&time, ",");
    if (!time)
        quit(EXIT_USAGE, "--resume must be PLAN,SECONDS, not '%s'", argument);
    return KF_OBJECT(KF_PAIR("plan", plan), KF_PAIR("time", number_argument("the time of --resume", time)));
}

/* The goal is the last step's. */
static json_t *steps_of(const session *s, char **skills)
{
    const flags *f = &s->flags;
    if (f->model || f->demo || f->branch || f->first_keyframe || f->last_keyframe)
        quit(EXIT_USAGE,
             "--model, --demo, --branch, --first-keyframe and --last-keyframe are for one skill; for "
             "several, give the 'steps' with --request");
    json_t *steps = json_array();
    for (; *skills; skills++)
        json_array_append_new(
            steps, KF_OBJECT(KF_PAIR("skill", *skills), KF_PAIR("goal", skills[1] ? NULL : pose_goal(s))));
    return steps;
}

json_t *request_of_flags(const session *s, char **skills)
{
    const flags *f = &s->flags;
    json_t *request = f->request ? json_argument(s, f->request) : json_object();
    if (skills[0] && skills[1])
        json_object_set_new(request, "steps", steps_of(s, skills));
    else
        json_object_update_new(request,
                               KF_OBJECT(KF_PAIR("skill", skills[0]), KF_PAIR("goal", pose_goal(s))));
    json_object_update_new(
        request,
        KF_OBJECT(KF_PAIR("robot", f->robot), KF_PAIR("start", optional_joints(s, "--start", f->start)),
                  KF_PAIR("model", f->model), KF_PAIR("demo", f->demo), KF_PAIR("planner", f->planner),
                  KF_PAIR("prove_infeasible", f->prove_infeasible ? json_true() : NULL),
                  KF_PAIR("time_scale", optional_number("--time-scale", f->time_scale)),
                  KF_PAIR("seed", optional_number("--seed", f->seed)), KF_PAIR("pace", f->pace),
                  KF_PAIR("branch", f->branch),
                  KF_PAIR("first_keyframe", optional_number("--first-keyframe", f->first_keyframe)),
                  KF_PAIR("last_keyframe", optional_number("--last-keyframe", f->last_keyframe)),
                  KF_PAIR("resume", f->resume ? resume_argument(s, f->resume) : NULL)));
    add_limit_flags(s, request);
    return request;
}

json_t *plan_request(const session *s, char **skills)
{
    const flags *f = &s->flags;
    if (!skills[0] && !f->request && !f->resume && !f->robot)
        quit(EXIT_USAGE, "give a SKILL, a --robot with a --start and a --goal, or a whole --request");
    return request_of_flags(s, skills);
}

static double time_at(const json_t *plan, const json_t *point)
{
    return json_number_value(json_object_get(
        json_array_get(json_object_get(plan, "points"), (size_t)json_integer_value(point)), "time"));
}

/* The least margin of each of the segment's constraints. */
static json_t *least_margins(const json_t *plan, const json_t *segment)
{
    json_t *texts = json_array(), *margins = NULL, *id = NULL;
    size_t m = 0, c = 0;
    json_array_foreach(json_object_get(segment, "constraints"), c, id) {
        json_array_foreach(json_object_get(plan, "margins"), m, margins) {
            if (!json_equal(id, json_object_get(margins, "constraint")))
                continue;
            double least = INFINITY;
            for (json_int_t point = json_integer_value(json_object_get(segment, "first"));
                 point <= json_integer_value(json_object_get(segment, "last")); point++)
                least = fmin(least, json_number_value(
                                        json_array_get(json_object_get(margins, "values"), (size_t)point)));
            json_array_append_new(texts, json_sprintf("%.4f %s", least, text_of(margins, "unit")));
        }
    }
    return texts;
}

static void print_segments(const session *s, const json_t *plan)
{
    json_t *segments = json_object_get(plan, "segments"), *segment = NULL;
    size_t index = 0;
    json_array_foreach(segments, index, segment) {
        json_object_set_new(segment, "margins", least_margins(plan, segment));
        json_object_set_new(segment, "seconds",
                            json_sprintf("%.2f to %.2f", time_at(plan, json_object_get(segment, "first")),
                                         time_at(plan, json_object_get(segment, "last"))));
    }
    print_table(s->arena, segments, "seconds first last constraints margins");
}

static void print_events(const session *s, const json_t *plan)
{
    json_t *events = json_object_get(plan, "events"), *event = NULL;
    size_t index = 0;
    json_array_foreach(events, index, event)
        json_object_set_new(event, "seconds",
                            json_sprintf("%.2f", time_at(plan, json_object_get(event, "point"))));
    print_table(s->arena, events, "seconds point type object handle support");
}

static void print_steps(const session *s, const json_t *plan)
{
    json_t *step = NULL;
    size_t index = 0;
    json_array_foreach(json_object_get(plan, "steps"), index, step)
        report(s, "step %zu, from %.2f to %.2f s: %s", index, time_at(plan, json_object_get(step, "first")),
               time_at(plan, json_object_get(step, "last")),
               *text_of(step, "skill") ? kf_arena_format(s->arena, "skill '%s'", text_of(step, "skill"))
                                       : "a motion");
}

static void print_close_approaches(const session *s, const json_t *plan)
{
    json_t *spans = json_object_get(plan, "close_approaches"), *span = NULL;
    size_t index = 0;
    json_array_foreach(spans, index, span) {
        const json_t *bodies = json_object_get(span, "bodies");
        report(s,
               "from %.2f to %.2f s the task takes '%s' nearer to '%s' than the clearance: %.1f mm is proved",
               time_at(plan, json_object_get(span, "first")), time_at(plan, json_object_get(span, "last")),
               json_string_value(json_array_get(bodies, 0)), json_string_value(json_array_get(bodies, 1)),
               millimetres_proved(json_object_get(span, "distance")));
    }
}

static void print_way(const session *s, const json_t *plan)
{
    const json_t *metrics = json_object_get(plan, "metrics");
    const char *demo = text_of(plan, "followed_demo");
    if (json_object_get(plan, "branch"))
        report(s, "it takes branch '%s'%s%s, and stays up to %.1f mm and %.2f rad from the demonstrated way",
               text_of(plan, "branch"), *demo ? " along demo " : "", demo,
               1e3 * json_number_value(json_object_get(metrics, "demo_distance")),
               json_number_value(json_object_get(metrics, "demo_angle")));
}

/* "the gripper closes to 30.0 mm", from an object with a `state`, and perhaps a `width` and a `gripper`. */
static const char *describe_gripper(kf_arena *arena, const json_t *gripper, const char *if_open,
                                    const char *if_closed)
{
    const json_t *width = json_object_get(gripper, "width");
    const char *link = text_of(gripper, "gripper");
    return kf_arena_format(
        arena, "%s %s%s", *link ? kf_arena_format(arena, "gripper '%s'", link) : "the gripper",
        strcmp(text_of(gripper, "state"), "open") == 0 ? if_open : if_closed,
        width ? kf_arena_format(arena, " to %.1f mm", 1e3 * json_number_value(width)) : "");
}

static void print_gripper_commands(const session *s, const json_t *plan)
{
    const json_t *at_start = json_object_get(plan, "gripper_at_start"),
                 *commands = json_object_get(plan, "gripper_commands");
    if (at_start)
        report(s, "at the start %s", describe_gripper(s->arena, at_start, "must be open", "must be closed"));
    for (size_t i = 0; i < json_array_size(commands); i++) {
        const json_t *given = json_array_get(commands, i);
        report(s, "at %.2f s %s, while the arm rests for %.2f s",
               json_number_value(json_object_get(given, "time")),
               describe_gripper(s->arena, given, "opens", "closes"),
               json_number_value(json_object_get(given, "duration")));
    }
}

static void print_summary(const session *s, const json_t *plan)
{
    const json_t *metrics = json_object_get(plan, "metrics");
    const char *clearance = json_object_get(plan, "scene")
                                ? kf_arena_format(s->arena, "clearance %.1f mm",
                                                  millimetres_proved(json_object_get(metrics, "clearance")))
                                : "with no scene, so it avoids only itself";
    report(s,
           "plan %s solved%s in %.1f ms: %zu points, %.2f s of motion, joint length %.2f, tip "
           "length %.2f m, %s",
           text_of(plan, "id"), is_outdated(plan) ? "" : " and verified",
           1e3 * json_number_value(json_object_get(metrics, "planning_time")),
           json_array_size(json_object_get(plan, "points")),
           json_number_value(json_object_get(metrics, "duration")),
           json_number_value(json_object_get(metrics, "joint_length")),
           json_number_value(json_object_get(metrics, "tip_length")), clearance);
    print_way(s, plan);
    print_anchored_objects(s, plan);
    print_steps(s, plan);
    (json_array_size(json_object_get(plan, "events")) ? print_events : print_segments)(s, plan);
    print_gripper_commands(s, plan);
    print_close_approaches(s, plan);
}

int make_plan(session *s, char **arguments)
{
    json_t *request = plan_request(s, arguments);
    catch_interrupt();
    json_t *plan = send_json(s, "POST", "/v1/plans?wait=0.5", request);
    const char *path = PATH(s, "plans", text_of(plan, "id"));
    for (const char *shown = ""; kf_is_among(text_of(plan, "status"), "queued running");) {
        s->doing = kf_arena_format(s->arena, "plan %s is %s", text_of(plan, "id"), text_of(plan, "status"));
        if (strcmp(shown, s->doing) != 0)
            remark("%s", shown = s->doing);
        plan = send_json(s, is_interrupted ? "POST" : "GET",
                         kf_arena_format(s->arena, is_interrupted ? "%s/cancel" : "%s?wait=0.5", path), NULL);
    }
    bool is_solved = strcmp(text_of(plan, "status"), "solved") == 0;
    if (!print_as_json(s, plan) && is_solved)
        print_summary(s, plan);
    print_barrier(s, json_object_get(plan, "barrier"));
    print_contacts(s, json_object_get(plan, "failure"));
    print_warnings(plan);
    warn_if_outdated(s, "plan", plan);
    const json_t *failure = json_object_get(plan, "failure");
    if (!is_solved)
        remark("kfctl: plan %s %s: %s (%s)", text_of(plan, "id"), text_of(plan, "status"),
               text_of(failure, "detail"), text_of(failure, "code"));
    if (json_is_true(json_object_get(failure, "provable")) && !s->flags.prove_infeasible)
        remark("--prove-infeasible may prove that there is no way%s",
               json_object_get(plan, "skill") ? "; give it a start and a goal with --request" : "");
    return is_solved ? 0 : EXIT_UNSOLVED;
}
