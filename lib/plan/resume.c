/* If nothing else is asked for and the rest of the old spline still passes the verifier, that is the new
 * plan. Otherwise the robot brakes along that spline, or finishes the wait that it is in. This lead-in ends
 * at rest, so the planner can take over from there as from any start. The two are then joined, and verified
 * as one. For a robot that is running the plan, they are overlapped so that it need not stop. */
#include "plan/resume.h"

#include "base/clock.h"
#include "plan/common/ends.h"
#include "plan/common/failure.h"
#include "plan/continuation.h"
#include "plan/lead_in.h"
#include "plan/overlap.h"
#include "plan/plan.h"
#include "plan/resumed_steps.h"
#include "plan/splice.h"
#include "plan/task_left.h"
#include "trajectory/brake.h"
#include "trajectory/measure.h"
#include "trajectory/plan_states.h"

/* A scene that has an object this near to some place has it there, m. */
static const double SAME_PLACE = 0.005;

/* A start from rest that does not keep the limits is tried again, each time this much slower. */
static const double SLOWDOWN = 1.4;
enum { MOST_SLOWDOWNS = 6 };

/* A single motion keeps the request's constraints throughout, which need not be the old plan's. */
static bool is_single_motion(const kf_plan_request *request)
{
    return !request->model && !request->pick_place && request->steps.count == 0;
}

/* A running robot does not brake for an object that it is done with. */
static const char *anchor_to_follow(const kf_resumer *r)
{
    const kf_names *moved = &r->from->moved_anchors;
    if (!r->from->is_live)
        return r->from->moved_anchor;
    for (int i = 0; i < r->plan->visits.count; i++) {
        const kf_keyframe *keyframe = kf_visited_keyframe(r->request, &r->plan->visits.items[i]);
        for (int k = 0; keyframe && k < moved->count; k++)
            if (kf_follows_object(&keyframe->anchor, moved->items[k]))
                return moved->items[k];
    }
    return NULL;
}

/* A brake may have run on to a keyframe at which the motion rests anyway. That does not count as a visit,
 * since its object may have moved. */
static void keep_visits_at_stop(const kf_resumer *r)
{
    const kf_plan *old = r->from->plan;
    for (const kf_keyframe_visit *v = old->visits.items; v < old->visits.items + old->visits.count; v++)
        if (old->trajectory.times[v->point] == r->from->time)
            *KF_APPEND(r->plan->arena, r->plan->visits) =
                (kf_keyframe_visit){v->keyframe, 0, v->distance, v->step};
}

static bool begin(kf_resumer *r, kf_error *error)
{
    kf_plan_request bare = *r->request;
    bare.model = NULL;
    bare.constraints = is_single_motion(r->request) ? bare.constraints : r->from->plan->constraints;
    /* The posture that was chosen for a pose may have widened the soft limits. */
    const kf_plan *old = r->from->plan;
    if (bare.pose_goal && !r->from->has_new_end)
        bare.options.goal = KF_ROW(old->trajectory.positions, old->trajectory.count - 1, old->dof);
    kf_plan_builder_begin(&bare, &r->builder);
    kf_plan *plan = r->plan = r->builder.plan;
    const kf_planning_context *planning = &r->builder.planning;
    r->builder.request.model = r->request->model;
    r->limits = kf_rate_limits_of(planning->kinematics, &planning->options, planning->options.time_scale);
    if (r->from->is_stopped)
        keep_visits_at_stop(r);
    kf_take_remainder(r->from->plan, r->from->time, &r->limits, plan);
    /* Rounding may put a point of the quintic just outside a limit that the motion rests on. */
    if (kf_admit_to_limits(planning->kinematics, &KF_START, plan->trajectory.positions, &plan->failure) >= 0)
        return false;
    /* While the robot moves, the end of the task follows an object that has moved. */
    r->moved_anchor = anchor_to_follow(r);
    r->has_new_end =
        r->from->has_new_end ||
        (r->moved_anchor && (r->from->is_live || !kf_is_at_rest(&plan->trajectory, plan->dof, 0)));
    if (!is_single_motion(r->request))
        return true;
    kf_constraint_set set = {0};
    kf_constraint_set_compile(planning->arena, planning->kinematics, plan->constraints,
                              kf_constraints_outermost(plan->constraints), planning->isa, &set, error);
    plan->segments.count = 1;
    *plan->segments.items =
        (kf_segment){set.bits, 0, plan->trajectory.count - 1, kf_state_copy(plan->arena, set.state)};
    return !error->code;
}

/* Whether the old path will still do. If so, the plan has it, from rest if the robot has stopped. */
static bool keep_old_path(kf_resumer *r)
{
    kf_plan *plan = r->plan, remainder = *plan;
    if (kf_first_colliding_point(&r->builder.worlds, r->builder.planning.isa, plan) >= 0)
        return false;
    if (!r->from->is_stopped || kf_is_at_rest(&plan->trajectory, plan->dof, 0))
        return kf_resumer_verify(r, NULL, &(kf_error){0});
    for (int slowdowns = 0; slowdowns <= MOST_SLOWDOWNS; slowdowns++) {
        kf_faults faults;
        if (!kf_start_from_rest(plan->arena, &remainder.trajectory, plan->dof, &r->limits,
                                pow(SLOWDOWN, slowdowns), &plan->trajectory))
            continue;
        if (kf_resumer_verify(r, &faults, &(kf_error){0}))
            return true;
        if (faults.count == 0 || faults.items->excess == 0)
            break;
    }
    *plan = remainder;
    return false;
}

static bool refuse_pick_place(kf_resumer *r, kf_error *error)
{
    static const char WHAT[] =
        "a pick-and-place is not planned anew from the middle, and its rest is no longer valid";
    if (r->from->unsound_object)
        return KF_FAIL(&r->plan->failure, "cannot_resume",
                       "%s: '%s' can no longer be held or put down as it was", WHAT,
                       r->plan->failure_info.object = r->from->unsound_object);
    kf_check_result result = kf_resumer_check(r, r->builder.planning.options.clearance, error);
    if (!result.valid && !error->code)
        return kf_resumer_fail(r, "cannot_resume", WHAT, &result.fault);
    return KF_FAIL(&r->plan->failure, "cannot_resume", "%s", WHAT);
}

static void release(void *plan)
{
    kf_plan_free(plan);
}

/* Whether the tip's gripper holds the object anywhere in a plan. */
static bool grasps(const kf_resumer *r, const kf_plan *plan, const char *object)
{
    const kf_robot *robot = r->builder.request.robot;
    for (int i = 0; i < plan->segments.count; i++) {
        kf_scene_state state = plan->segments.items[i].state;
        for (int k = 0; k < state.count; k++)
            if (strcmp(state.items[k].object, object) == 0 &&
                kf_gripper_of_parent(robot, &state.items[k]) == robot->kinematics.tip)
                return true;
    }
    return false;
}

/* `remainder` is what was left of the old plan. */
static void warn_of_lost_grasps(const kf_resumer *r, const kf_plan *remainder, const kf_plan *next)
{
    kf_scene_state state = remainder->segments.items->state;
    for (int i = 0; i < state.count; i++) {
        const char *object = state.items[i].object;
        if (grasps(r, remainder, object) && !grasps(r, r->plan, object) && !grasps(r, next, object))
            kf_resumer_warn(r, kf_arena_format(r->plan->arena,
                                               "plan %s was still to grasp '%s', but this plan does not",
                                               r->from->name, object));
    }
}

/* Whether the motion must go through the point at which it visits this. */
static bool is_fixed(const kf_resumer *r, const kf_keyframe_visit *visit)
{
    const kf_keyframe *keyframe = kf_visited_keyframe(r->request, visit);
    return !keyframe || keyframe->is_pinned;
}

/* As much of the motion round the stop as has one state of the scene and one set of constraints, and neither
 * rests nor passes a pin. */
static kf_overlap_span span_round(const kf_resumer *r, int stop)
{
    const kf_plan *plan = r->plan;
    const kf_segment *before = plan->segments.items;
    while (before->last < stop)
        before++;
    const kf_segment *after = before + 1;
    kf_overlap_span span = {before->first, stop,
                            kf_min_int(after->last, kf_next_rest(&plan->trajectory, plan->dof, stop + 1)),
                            !is_single_motion(r->request)};
    if (before->constraints != after->constraints || !kf_have_same_parents(before->state, after->state) ||
        kf_is_wait(&plan->trajectory, plan->dof, stop))
        span.last = stop;
    for (const kf_keyframe_visit *v = plan->visits.items; v < plan->visits.items + plan->visits.count; v++) {
        if (is_fixed(r, v) && v->point <= stop)
            span.first = kf_max_int(span.first, v->point + 1);
        else if (is_fixed(r, v))
            span.last = kf_min_int(span.last, v->point - 1);
    }
    return span;
}

/* A running robot has no time to wait for a second proof of the new motion. */
static bool join_live(kf_resumer *r, int stop)
{
    kf_verifier verifier = kf_resumer_verifier(r);
    double since = kf_now();
    kf_overlap_span span = {stop, stop, stop, false};
    if (!kf_is_at_rest(&r->plan->trajectory, r->plan->dof, 0) && r->next->trajectory.count > 1)
        span = span_round(r, stop);
    bool is_joined =
        (span.first < stop && stop < span.last && kf_overlap_stop(&verifier, span, r->next, r->plan)) ||
        kf_verify_ending_as(&verifier, r->plan, r->next, r->next->trajectory.count);
    kf_clock_off(&since, &r->plan->metrics.verification_time);
    return is_joined;
}

/* The keyframe that `next` is on the way from has been passed. Those after it are visited anew. */
static void meet_visits(kf_plan *plan, kf_plan *next, const kf_skill_part *part)
{
    if (!part->is_under_way || next->visits.count == 0)
        return;
    if (next->visits.items->keyframe == part->first_keyframe) {
        next->visits.items++;
        next->visits.count--;
    }
    while (part->approached_keyframe > 0 && plan->visits.count > 0 &&
           plan->visits.items[plan->visits.count - 1].step == next->visits.items->step &&
           plan->visits.items[plan->visits.count - 1].keyframe >= next->visits.items->keyframe)
        plan->visits.count--;
}

/* `left` is the request that `next` was planned from. */
static bool join(kf_resumer *r, kf_plan *next, const kf_plan_request *left)
{
    kf_plan *plan = r->plan;
    int stop = plan->trajectory.count - 1;
    kf_arena_defer(plan->arena, release, next);
    r->next = next;
    r->first_step = left->first_step;
    kf_flatten_steps(next, left->first_step);
    meet_visits(plan, next, &kf_first_task(left)->part);
    for (int i = 0; i < next->warnings.count; i++)
        kf_resumer_warn(r, next->warnings.items[i]);
    plan->metrics.search_time = next->metrics.search_time;
    plan->metrics.shortening_time = next->metrics.shortening_time;
    plan->metrics.timing_time = next->metrics.timing_time;
    plan->metrics.verification_time += next->metrics.verification_time;
    plan->metrics.iterations = next->metrics.iterations;
    plan->metrics.roadmap_nodes = next->metrics.roadmap_nodes;
    /* The rest follows the others as they are now. */
    plan->anchored_objects = kf_places_of_taken_anchors(plan->arena, r->from, left, plan, left->first_step);
    if (!kf_continue_with(plan, next, r->builder.planning.kinematics))
        return false;
    /* Waiting for a worker does not count against the time limit. */
    r->builder.planning = kf_planning_context_new(r->builder.planning.arena, r->builder.planning.kinematics,
                                                  r->request->isa, &r->request->options);
    return (r->from->is_live && join_live(r, stop)) || kf_resumer_verify(r, NULL, &plan->failure);
}

static bool holds_something(const kf_plan_request *request)
{
    for (int i = 0; i < request->start_state.count; i++)
        if (kf_gripper_of_parent(request->robot, &request->start_state.items[i]) >= 0)
            return true;
    return false;
}

/* Returns the planner's own plan if that has failed, and otherwise NULL. */
static kf_plan *plan_anew(kf_resumer *r, kf_planner *planner, kf_error *error)
{
    kf_plan *plan = r->plan, remainder = *plan;
    if (!kf_make_lead_in(r, &remainder, error))
        return NULL;
    if (kf_is_done_by(r, &remainder, plan->trajectory.count - 1)) {
        r->keeps_remainder = kf_resumer_verify(r, NULL, &plan->failure);
        return NULL;
    }
    kf_plan_request left = *r->request;
    if (!kf_find_task_left(r->from, &remainder, plan, &left))
        return NULL;
    if (kf_first_task(&left)->pick_place && holds_something(&left)) {
        *plan = remainder;
        refuse_pick_place(r, error);
        return NULL;
    }
    kf_plan *next = (left.steps.count > 0 ? kf_plan_make : planner)(&left, error);
    if (!next || next->failure.code)
        return next;
    warn_of_lost_grasps(r, &remainder, next);
    join(r, next, &left);
    return NULL;
}

static void note_tolerances(const kf_resumer *r)
{
    const kf_planning_context *planning = &r->builder.planning;
    for (int i = 0; i < r->plan->segments.count; i++) {
        kf_constraint_set set;
        if (kf_constraint_set_compile_in(planning->arena, planning->kinematics, r->plan->constraints,
                                         r->plan->segments.items[i].constraints,
                                         r->plan->segments.items[i].state, planning->isa, &set,
                                         &(kf_error){0}))
            kf_note_tolerances(&set, r->plan);
    }
}

/* What the old plan warned of is still true of its motion. */
static void repeat_warnings(const kf_resumer *r)
{
    static const char OPENING[] = "in plan ";
    const kf_warnings *old = &r->from->plan->warnings, *own = &r->plan->warnings;
    for (int i = 0; i < old->count; i++) {
        bool is_known = false;
        for (int k = 0; k < own->count; k++)
            is_known |= strcmp(own->items[k], old->items[i]) == 0;
        if (!is_known && strncmp(old->items[i], OPENING, strlen(OPENING)) == 0)
            kf_resumer_warn(r, old->items[i]);
        else if (!is_known)
            kf_resumer_warn(
                r, kf_arena_format(r->plan->arena, "%s%s: %s", OPENING, r->from->name, old->items[i]));
    }
}

/* An object that the task has put down stays there, even if the scene has since been told otherwise. */
static void warn_of_moved_objects(const kf_resumer *r)
{
    const kf_plan *plan = r->plan;
    const kf_scene *scene = r->request->scene;
    kf_scene_state state = plan->segments.items->state;
    for (int i = 0; i < state.count; i++) {
        const kf_parent *parent = &state.items[i];
        if (!parent->scene_pose)
            continue;
        kf_vec3 in_scene = kf_obstacle_pose(&scene->obstacles.items[kf_scene_find(scene, parent->object)]).p,
                place =
                    kf_pose_on_parent(r->builder.planning.kinematics, parent, plan->trajectory.positions).p;
        if (kf_distance(parent->scene_pose->p, in_scene) > SAME_PLACE &&
            kf_distance(place, in_scene) > SAME_PLACE)
            kf_resumer_warn(
                r, kf_arena_format(plan->arena,
                                   "the scene now has '%s' at %s, but this plan takes it to be where the "
                                   "task has put it, at %s",
                                   parent->object, kf_describe_position(plan->arena, in_scene),
                                   kf_describe_position(plan->arena, place)));
    }
}

static kf_plan *finish(kf_resumer *r, const kf_error *error)
{
    kf_plan *plan = r->plan;
    const kf_plan *old = r->from->plan;
    if (plan->failure.code || error->code) {
        kf_fail_if_cancelled(&r->builder.planning, plan);
        plan->trajectory.count = plan->segments.count = plan->close_approaches.count = plan->events.count = 0;
        plan->gripper_commands.count = plan->visits.count = plan->skipped_keyframes.count = 0;
        return kf_plan_builder_end(&r->builder, error);
    }
    note_tolerances(r);
    if (r->keeps_remainder && r->from->moved_anchor)
        kf_resumer_warn(r,
                        kf_arena_format(plan->arena,
                                        "'%s' has moved, but plan %s has no motion left that could follow it",
                                        r->from->moved_anchor, r->from->name));
    kf_unflatten_steps(plan, old, r->next, r->first_step);
    warn_of_moved_objects(r);
    for (int i = 0; i < old->objects.count; i++)
        kf_track_object(r->builder.planning.kinematics, old->objects.items[i].name, plan);
    double duration = old->trajectory.times[old->trajectory.count - 1];
    if (r->from->time > duration)
        kf_resumer_warn(r, kf_arena_format(plan->arena, "plan %s ends at %g s, so it is resumed from there",
                                           r->from->name, duration));
    kf_plan_builder_end(&r->builder, error);
    plan->keeps_old_path = r->keeps_remainder;
    if (r->keeps_remainder)
        repeat_warnings(r);
    return plan;
}

kf_plan *kf_plan_resume(const kf_plan_request *request, const kf_resumption *from, kf_planner *planner,
                        kf_error *error)
{
    double began = kf_now();
    kf_resumer r = {.request = request, .from = from};
    kf_plan *failed = NULL;
    *error = (kf_error){0};
    if (begin(&r, error)) {
        r.keeps_remainder = !from->has_new_end && !from->has_new_options && !from->unsound_object &&
                            !r.moved_anchor && keep_old_path(&r);
        if (!r.keeps_remainder && request->pick_place && !from->is_live)
            refuse_pick_place(&r, error);
        else if (!r.keeps_remainder)
            failed = plan_anew(&r, planner, error);
    }
    if (failed)
        r.plan->failure = failed->failure;
    kf_plan *plan = finish(&r, error);
    if (failed) {
        kf_plan_free(plan);
        plan = failed;
    }
    if (plan)
        plan->metrics.planning_time = kf_now() - began;
    return plan;
}
