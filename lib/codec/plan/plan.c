#include "codec/plan/plan.h"

#include "base/error.h"
#include "codec/plan/certificate.h"
#include "codec/plan/failure.h"
#include "codec/plan/gripper.h"
#include "codec/skill/constraint.h"
#include "codec/text/text.h"

static json_t *segments_to_json(const kf_plan *plan)
{
    json_t *segments = json_array();
    for (int i = 0; i < plan->segments.count; i++) {
        const kf_segment *segment = &plan->segments.items[i];
        json_array_append_new(
            segments, KF_OBJECT(KF_PAIR("constraints",
                                        kf_constraint_ids_to_json(plan->constraints, segment->constraints)),
                                KF_PAIR("first", segment->first), KF_PAIR("last", segment->last)));
    }
    return segments;
}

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

/* Only a carry that kf_resting_carry made has one. */
static json_t *scene_pose_to_json(const kf_constraint *carry)
{
    bool has_one = !carry->source && kf_norm(carry->origin.x) > 0;
    return has_one ? kf_json_pose(carry->origin.p, kf_to_quaternion(&carry->origin)) : NULL;
}

static json_t *carried_to_json(const kf_plan *plan)
{
    json_t *all = json_array(), *open[KF_MAX_CONSTRAINTS] = {0};
    for (const kf_segment *segment = plan->segments.items;
         segment < plan->segments.items + plan->segments.count; segment++) {
        for (int i = 0; i < plan->constraints->list.count; i++) {
            const kf_constraint *c = &plan->constraints->list.items[i];
            if (c->type != KF_CARRY || !(segment->constraints & KF_BIT(i))) {
                open[i] = NULL;
                continue;
            }
            if (!open[i])
                json_array_append_new(
                    all, open[i] = KF_OBJECT(
                             KF_PAIR("object", c->object), KF_PAIR("link", c->frame ? c->frame : plan->tip),
                             KF_PAIR("pose", kf_json_pose(c->offset.p, kf_to_quaternion(&c->offset))),
                             KF_PAIR("scene_pose", scene_pose_to_json(c)), KF_PAIR("first", segment->first)));
            json_object_set_new(open[i], "last", json_integer(segment->last));
        }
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

static json_t *tolerances_to_json(const kf_plan *plan)
{
    json_t *tolerances = json_array();
    for (int i = 0; i < plan->constraints->list.count; i++)
        if ((plan->widened_distances | plan->widened_angles) & KF_BIT(i))
            json_array_append_new(
                tolerances,
                KF_OBJECT(
                    KF_PAIR("constraint", plan->constraints->list.items[i].id),
                    KF_PAIR("distance", plan->widened_distances & KF_BIT(i) ? KF_DISTANCE_TOLERANCE : 0.0),
                    KF_PAIR("angle", plan->widened_angles & KF_BIT(i) ? KF_ANGLE_TOLERANCE : 0.0)));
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

json_t *kf_plan_to_json(const kf_plan *plan)
{
    const char *code = plan->failure.code;
    json_t *skipped = json_array();
    for (int i = 0; i < plan->skipped_keyframes.count; i++)
        json_array_append_new(skipped, json_integer(plan->skipped_keyframes.items[i]));
    const char *status = !code ? "solved" : kf_is_among(code, "cancelled infeasible") ? code : "failed";
    return KF_OBJECT(
        KF_PAIR("status", status), KF_PAIR("failure", code ? kf_failure_to_json(plan) : NULL),
        KF_PAIR("barrier", plan->proof ? kf_barrier_to_json(&plan->proof->barrier, plan->constraints) : NULL),
        KF_PAIR("warnings", kf_json_texts(plan->warnings.items, plan->warnings.count)),
        KF_PAIR("metrics", metrics_to_json(plan)), KF_PAIR("segments", segments_to_json(plan)),
        KF_PAIR("close_approaches", close_approaches_to_json(plan)), KF_PAIR("skipped_keyframes", skipped),
        KF_PAIR("tolerances", tolerances_to_json(plan)),
        KF_PAIR("joint_names", kf_json_texts(plan->joint_names, plan->dof)),
        KF_PAIR("carried", carried_to_json(plan)), KF_PAIR("margins", margins_to_json(plan)),
        KF_PAIR("events", events_to_json(plan)), KF_PAIR("objects", objects_to_json(plan)),
        KF_PAIR("branch", plan->branch), KF_PAIR("followed_demo", code ? NULL : plan->followed_demo),
        KF_PAIR("keyframes", visits_to_json(plan)),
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
    kf_read_optional_number(kf_member(metrics, "demo_distance"), 0, KF_LARGEST_LENGTH, &m->demo_distance);
    kf_read_optional_number(kf_member(metrics, "demo_angle"), 0, 2 * M_PI, &m->demo_angle);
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

static void read_motion(const kf_field *summary, const kf_constraints *constraints, kf_plan *plan)
{
    kf_field segments = kf_member(summary, "segments"), events = kf_member(summary, "events"),
             skipped = kf_member(summary, "skipped_keyframes"), visits = kf_member(summary, "keyframes");
    int first = 0; /* Each segment begins where the one before it ends. */
    EACH_ITEM(segment, &segments) {
        int last = (int)kf_read_integer(kf_member(&segment, "last"), first, INT32_MAX);
        *KF_APPEND(plan->arena, plan->segments) =
            (kf_segment){kf_read_constraint_ids(kf_member(&segment, "constraints"), constraints), first, last,
                         KF_EMPTY_STATE};
        first = last;
    }
    kf_read_close_approaches(summary, plan);
    kf_read_gripper_commands(summary, plan);
    EACH_ITEM(visit, &visits)
        *KF_APPEND(plan->arena, plan->visits) = (kf_keyframe_visit){
            .keyframe = (int)kf_read_integer(kf_member(&visit, "index"), 0, INT32_MAX),
            .point = (int)kf_read_integer(kf_member(&visit, "point"), 0, first),
            .distance = kf_read_number(kf_member(&visit, "distance"), 0, KF_LARGEST_LENGTH),
        };
    EACH_ITEM(event, &events)
        *KF_APPEND(plan->arena, plan->events) = (kf_event){
            .is_grasp = kf_read_choice(kf_member(&event, "type"), "release grasp"),
            .object = read_text(plan, &event, "object"),
            .gripper = read_text(plan, &event, "gripper"),
            .handle = read_text(plan, &event, "handle"),
            .support = read_text(plan, &event, "support"),
            .approach = kf_read_number(kf_member(&event, "approach"), 0, KF_LARGEST_LENGTH),
        };
    EACH_ITEM(index, &skipped)
        *KF_APPEND(plan->arena, plan->skipped_keyframes) = (int)kf_read_integer(index, 0, INT32_MAX);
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
