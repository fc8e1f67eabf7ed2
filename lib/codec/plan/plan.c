#include "codec/plan/plan.h"

#include "base/error.h"
#include "codec/json/object_poses.h"
#include "codec/plan/certificate.h"
#include "codec/plan/failure.h"
#include "codec/plan/gripper.h"
#include "codec/plan/segments.h"
#include "codec/text/text.h"

static json_t *close_approaches_to_json(const kf_plan *plan)
{
    json_t *all = json_array();
    for (int i = 0; !plan->failure.code && i < plan->close_approaches.count; i++) {
        const kf_close_approach *span = &plan->close_approaches.items[i];
        json_array_append_new(all, KF_OBJECT(KF_PAIR("first", span->first), KF_PAIR("last", span->last),
                                             KF_PAIR("bodies", kf_json_texts(span->bodies, 2)),
                                             KF_PAIR("distance", span->distance)));
    }
    return all;
}

static json_t *events_to_json(const kf_plan *plan)
{
    json_t *all = json_array();
    for (int i = 0; i < plan->events.count; i++) {
        const kf_event *e = &plan->events.items[i];
        json_array_append_new(
            all, KF_OBJECT(KF_PAIR("type", e->is_grasp ? "grasp" : "release"), KF_PAIR("object", e->object),
                           KF_PAIR("point", e->point), KF_PAIR("time", plan->trajectory.times[e->point]),
                           KF_PAIR("gripper", e->gripper), KF_PAIR("handle", e->handle),
                           KF_PAIR("support", e->support), KF_PAIR("approach", e->approach)));
    }
    return all;
}

/* NULL unless it is a solved skill. */
static json_t *visits_to_json(const kf_plan *plan)
{
    if (plan->failure.code || plan->visits.count == 0)
        return NULL;
    json_t *all = json_array();
    for (const kf_keyframe_visit *v = plan->visits.items; v < plan->visits.items + plan->visits.count; v++)
        json_array_append_new(all, KF_OBJECT(KF_PAIR("index", v->keyframe), KF_PAIR("point", v->point),
                                             KF_PAIR("time", plan->trajectory.times[v->point]),
                                             KF_PAIR("distance", v->distance)));
    return all;
}

static json_t *objects_to_json(const kf_plan *plan)
{
    json_t *all = json_array();
    for (int i = 0; i < plan->objects.count; i++)
        json_array_append_new(
            all, KF_OBJECT(KF_PAIR("name", plan->objects.items[i].name), KF_PAIR("poses", json_array())));
    return all;
}

static json_t *margins_to_json(const kf_plan *plan)
{
    json_t *all = json_array();
    for (int i = 0; i < plan->margins.count; i++) {
        const kf_margins *m = &plan->margins.items[i];
        const char *unit = !m->of_angles ? "m" : m->of_distances ? "mixed" : "rad";
        json_array_append_new(
            all, KF_OBJECT(KF_PAIR("constraint", plan->constraints->list.items[m->constraint].id),
                           KF_PAIR("unit", unit), KF_PAIR("values", json_array())));
    }
    return all;
}

static void add_tolerance(json_t *tolerances, const char *id, bool of_distances, bool of_angles)
{
    if (of_distances || of_angles)
        json_array_append_new(tolerances,
                              KF_OBJECT(KF_PAIR("constraint", id),
                                        KF_PAIR("distance", of_distances ? KF_DISTANCE_TOLERANCE : 0.0),
                                        KF_PAIR("angle", of_angles ? KF_ANGLE_TOLERANCE : 0.0)));
}

/* Takes over `handovers`. */
static json_t *tolerances_to_json(const kf_plan *plan, json_t *handovers)
{
    json_t *tolerances = json_array();
    for (int i = 0; i < plan->constraints->list.count; i++)
        add_tolerance(tolerances, plan->constraints->list.items[i].id, plan->widened_distances & KF_BIT(i),
                      plan->widened_angles & KF_BIT(i));
    for (size_t i = 0; i < json_array_size(handovers); i++)
        add_tolerance(tolerances, json_string_value(json_array_get(handovers, i)), true, true);
    json_decref(handovers);
    return tolerances;
}

static json_t *metrics_to_json(const kf_plan *plan)
{
    const kf_metrics *m = &plan->metrics;
    double duration = plan->trajectory.count ? plan->trajectory.times[plan->trajectory.count - 1] : 0;
    bool follows_demos = !plan->failure.code && plan->branch && plan->visits.count > 0;
    return KF_OBJECT(KF_PAIR("planning_time", m->planning_time), KF_PAIR("search_time", m->search_time),
                     KF_PAIR("shortening_time", m->shortening_time), KF_PAIR("timing_time", m->timing_time),
                     KF_PAIR("verification_time", m->verification_time), KF_PAIR("duration", duration),
                     KF_PAIR("joint_length", m->joint_length), KF_PAIR("tip_length", m->tip_length),
                     KF_PAIR("clearance", plan->failure.code ? NAN : m->clearance),
                     KF_PAIR("demo_distance", follows_demos ? m->demo_distance : NAN),
                     KF_PAIR("demo_angle", follows_demos ? m->demo_angle : NAN),
                     KF_PAIR("iterations", m->iterations), KF_PAIR("roadmap_nodes", m->roadmap_nodes),
                     KF_PAIR("kernel", kf_isa_name(m->isa)));
}

static json_t *skipped_to_json(const kf_plan *plan)
{
    json_t *skipped = json_array();
    for (int i = 0; i < plan->skipped_keyframes.count; i++)
        json_array_append_new(skipped, json_integer(plan->skipped_keyframes.items[i]));
    return skipped;
}

/* NULL unless it is a solved plan of steps. */
static json_t *steps_to_json(const kf_plan *plan)
{
    json_t *all = plan->steps.count > 0 ? json_array() : NULL;
    for (int i = 0; i < plan->steps.count; i++) {
        const kf_plan_step *step = &plan->steps.items[i];
        const kf_plan *own = step->plan;
        json_array_append_new(
            all, KF_OBJECT(KF_PAIR("first", step->first), KF_PAIR("last", step->last),
                           KF_PAIR("branch", own->branch), KF_PAIR("followed_demo", own->followed_demo),
                           KF_PAIR("keyframes", visits_to_json(own)),
                           KF_PAIR("skipped_keyframes", own->visits.count > 0 ? skipped_to_json(own) : NULL),
                           KF_PAIR("demo_distance", own->branch ? own->metrics.demo_distance : NAN),
                           KF_PAIR("demo_angle", own->branch ? own->metrics.demo_angle : NAN)));
    }
    return all;
}

json_t *kf_plan_to_json(const kf_plan *plan)
{
    const char *code = plan->failure.code;
    kf_segments_json listed = kf_segments_to_json(plan, false);
    const char *status = !code ? "solved" : kf_is_among(code, "cancelled infeasible") ? code : "failed";
    return KF_OBJECT(
        KF_PAIR("status", status), KF_PAIR("failure", code ? kf_failure_to_json(plan) : NULL),
        KF_PAIR("barrier", plan->proof ? kf_barrier_to_json(&plan->proof->barrier, plan->constraints) : NULL),
        KF_PAIR("warnings", kf_json_texts(plan->warnings.items, plan->warnings.count)),
        KF_PAIR("metrics", metrics_to_json(plan)), KF_PAIR("segments", listed.segments),
        KF_PAIR("close_approaches", close_approaches_to_json(plan)),
        KF_PAIR("skipped_keyframes", skipped_to_json(plan)),
        KF_PAIR("tolerances", tolerances_to_json(plan, listed.handovers)),
        KF_PAIR("joint_names", kf_json_texts(plan->joint_names, plan->dof)),
        KF_PAIR("carried", listed.carried), KF_PAIR("margins", margins_to_json(plan)),
        KF_PAIR("events", events_to_json(plan)), KF_PAIR("objects", objects_to_json(plan)),
        KF_PAIR("anchored_objects",
                plan->anchored_objects.count ? kf_object_poses_to_json(&plan->anchored_objects) : NULL),
        KF_PAIR("branch", plan->branch), KF_PAIR("followed_demo", code ? NULL : plan->followed_demo),
        KF_PAIR("keyframes", visits_to_json(plan)), KF_PAIR("steps", steps_to_json(plan)),
        KF_PAIR("gripper_at_start", kf_gripper_at_start_to_json(plan)),
        KF_PAIR("gripper_commands", kf_gripper_commands_to_json(plan)), KF_PAIR("points", json_array()));
}

static const char *read_text(const kf_plan *plan, const kf_field *object, const char *key)
{
    return kf_arena_text(plan->arena, kf_read_text(kf_member(object, key)));
}

static const char *read_optional_text(const kf_plan *plan, const kf_field *object, const char *key)
{
    return kf_member(object, key).json ? read_text(plan, object, key) : NULL;
}

static void read_demo_distance(const kf_field *metrics, kf_metrics *m)
{
    kf_read_optional_number(kf_member(metrics, "demo_distance"), 0, KF_LARGEST_LENGTH, &m->demo_distance);
    kf_read_optional_number(kf_member(metrics, "demo_angle"), 0, 2 * M_PI, &m->demo_angle);
}

static void read_metrics(const kf_field *metrics, kf_metrics *m)
{
    static const double LONGEST = 1e9; /* s */
    m->planning_time = kf_read_number(kf_member(metrics, "planning_time"), 0, LONGEST);
    m->search_time = kf_read_number(kf_member(metrics, "search_time"), 0, LONGEST);
    m->shortening_time = kf_read_number(kf_member(metrics, "shortening_time"), 0, LONGEST);
    m->timing_time = kf_read_number(kf_member(metrics, "timing_time"), 0, LONGEST);
    m->verification_time = kf_read_number(kf_member(metrics, "verification_time"), 0, LONGEST);
    m->iterations = kf_read_integer(kf_member(metrics, "iterations"), 0, INT64_MAX);
    m->roadmap_nodes = kf_read_integer(kf_member(metrics, "roadmap_nodes"), 0, INT64_MAX);
    read_demo_distance(metrics, m);
    const char *kernel = kf_read_text(kf_member(metrics, "kernel"));
    for (kf_isa isa = 0; isa < KF_ISA_COUNT; isa++)
        if (strcmp(kernel, kf_isa_name(isa)) == 0)
            m->isa = isa;
}

void kf_read_close_approaches(const kf_field *summary, kf_plan *plan)
{
    kf_field spans = kf_member(summary, "close_approaches");
    int covered = 0, end = plan->segments.count ? plan->segments.items[plan->segments.count - 1].last : 0;
    EACH_ITEM(item, &spans) {
        kf_field bodies = kf_member(&item, "bodies");
        kf_close_approach *span = KF_APPEND(plan->arena, plan->close_approaches);
        span->first = (int)kf_read_integer(kf_member(&item, "first"), covered, end);
        span->last = covered = (int)kf_read_integer(kf_member(&item, "last"), span->first, end);
        span->distance = kf_read_number(kf_member(&item, "distance"), 0, KF_LARGEST_LENGTH);
        for (int i = 0; i < 2; i++)
            span->bodies[i] = kf_arena_text(plan->arena, kf_read_text(kf_item(&bodies, i)));
    }
}

/* `last` is the plan's last point. */
static void read_keyframes(const kf_field *summary, int last, kf_plan *plan)
{
    kf_field skipped = kf_member(summary, "skipped_keyframes"), visits = kf_member(summary, "keyframes");
    EACH_ITEM(visit, &visits)
        *KF_APPEND(plan->arena, plan->visits) = (kf_keyframe_visit){
            .keyframe = (int)kf_read_integer(kf_member(&visit, "index"), 0, INT32_MAX),
            .point = (int)kf_read_integer(kf_member(&visit, "point"), 0, last),
            .distance = kf_read_number(kf_member(&visit, "distance"), 0, KF_LARGEST_LENGTH),
        };
    EACH_ITEM(index, &skipped)
        *KF_APPEND(plan->arena, plan->skipped_keyframes) = (int)kf_read_integer(index, 0, INT32_MAX);
}

void kf_read_steps_of_plan(const kf_field *summary, kf_plan *plan)
{
    kf_field steps = kf_member(summary, "steps");
    int last = plan->trajectory.count - 1;
    EACH_ITEM(step, &steps) {
        kf_plan *own = KF_NEW(plan->arena, kf_plan, 1);
        *own = (kf_plan){.arena = plan->arena,
                         .branch = read_optional_text(plan, &step, "branch"),
                         .followed_demo = read_optional_text(plan, &step, "followed_demo")};
        read_demo_distance(&step, &own->metrics);
        read_keyframes(&step, last, own);
        *KF_APPEND(plan->arena, plan->steps) =
            (kf_plan_step){.first = (int)kf_read_integer(kf_member(&step, "first"), 0, last),
                           .last = (int)kf_read_integer(kf_member(&step, "last"), 0, last),
                           .plan = own};
    }
}

static void read_motion(const kf_field *summary, const kf_constraints *constraints, kf_plan *plan)
{
    kf_field events = kf_member(summary, "events");
    kf_read_segments(summary, constraints, plan);
    int last = plan->segments.count ? plan->segments.items[plan->segments.count - 1].last : 0;
    kf_read_close_approaches(summary, plan);
    kf_read_gripper_commands(summary, plan);
    read_keyframes(summary, last, plan);
    EACH_ITEM(event, &events)
        *KF_APPEND(plan->arena, plan->events) = (kf_event){
            .point = (int)kf_read_integer(kf_member(&event, "point"), 0, last),
            .is_grasp = kf_read_choice(kf_member(&event, "type"), "release grasp"),
            .object = read_text(plan, &event, "object"),
            .gripper = read_text(plan, &event, "gripper"),
            .handle = read_text(plan, &event, "handle"),
            .support = read_text(plan, &event, "support"),
            .approach = kf_read_number(kf_member(&event, "approach"), 0, KF_LARGEST_LENGTH),
        };
}

bool kf_read_plan(const kf_field *summary, const kf_constraints *constraints, kf_plan *plan)
{
    kf_field metrics = kf_member(summary, "metrics"), warnings = kf_member(summary, "warnings"),
             failure = kf_member(summary, "failure");
    read_metrics(&metrics, &plan->metrics);
    EACH_ITEM(warning, &warnings)
        *KF_APPEND(plan->arena, plan->warnings) = kf_arena_text(plan->arena, kf_read_text(warning));
    plan->branch = read_optional_text(plan, summary, "branch");
    plan->followed_demo = read_optional_text(plan, summary, "followed_demo");
    if (failure.json)
        kf_read_failure(&failure, constraints, plan);
    else
        read_motion(summary, constraints, plan);
    return !summary->error->code;
}
