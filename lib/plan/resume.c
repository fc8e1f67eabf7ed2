/* If nothing else is asked for and the rest of the old spline still passes the verifier, that is the new
 * plan. Otherwise the robot brakes along that spline, or finishes the wait that it is in. This lead-in ends
 * at rest, so the planner can take over from there as from any start. The two are then joined, and verified
 * as one. For a robot that is running the plan, they are overlapped so that it need not stop. */
#include "plan/resume.h"

#include "base/clock.h"
#include "certify/clearance.h"
#include "plan/common/ends.h"
#include "plan/common/failure.h"
#include "plan/continuation.h"
#include "plan/overlap.h"
#include "plan/plan.h"
#include "plan/resumed_steps.h"
#include "plan/splice.h"
#include "plan/task/builder.h"
#include "plan/task_left.h"
#include "trajectory/brake.h"
#include "trajectory/measure.h"
#include "trajectory/plan_states.h"
#include "verify/verify.h"

/* A scene that has an object this near to some place has it there, m. */
static const double SAME_PLACE = 0.005;

/* A start from rest that does not keep the limits is tried again, each time this much slower. */
static const double SLOWDOWN = 1.4;
enum { MOST_SLOWDOWNS = 6 };

typedef struct {
    const kf_plan_request *request;
    const kf_resumption *from;
    kf_plan_builder builder;
    kf_plan *plan;
    kf_rate_limits limits;
    const char *moved_anchor; /* One that the rest must follow, or NULL. */
    bool has_new_end, keeps_remainder;
    const kf_plan *next; /* What was planned anew, or NULL. */
    int first_step;      /* With which that begins. */
} resumer;

/* A single motion keeps the request's constraints throughout, which need not be the old plan's. */
static bool is_single_motion(const kf_plan_request *request)
{
    return !request->model && !request->pick_place && request->steps.count == 0;
}

/* A running robot does not brake for an object that it is done with. */
static const char *anchor_to_follow(const resumer *r)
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
static void keep_visits_at_stop(const resumer *r)
{
    const kf_plan *old = r->from->plan;
    for (const kf_keyframe_visit *v = old->visits.items; v < old->visits.items + old->visits.count; v++)
        if (old->trajectory.times[v->point] == r->from->time)
            *KF_APPEND(r->plan->arena, r->plan->visits) =
                (kf_keyframe_visit){v->keyframe, 0, v->distance, v->step};
}

static bool begin(resumer *r, kf_error *error)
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

static kf_verifier verifier_of(resumer *r)
{
    const kf_planning_context *planning = &r->builder.planning;
    return (kf_verifier){&r->builder.worlds, planning->isa, &planning->options, &planning->termination, true};
}

/* `faults` may be NULL. */
static bool is_verified(resumer *r, kf_faults *faults, kf_error *fault)
{
    kf_verifier verifier = verifier_of(r);
    double since = kf_now();
    bool passes = kf_verify(&verifier, r->plan, faults, fault);
    kf_clock_off(&since, &r->plan->metrics.verification_time);
    return passes;
}

/* Whether the old path will still do. If so, the plan has it, from rest if the robot has stopped. */
static bool keep_old_path(resumer *r)
{
    kf_plan *plan = r->plan, remainder = *plan;
    if (kf_first_colliding_point(&r->builder.worlds, r->builder.planning.isa, plan) >= 0)
        return false;
    if (!r->from->is_stopped || kf_is_at_rest(&plan->trajectory, plan->dof, 0))
        return is_verified(r, NULL, &(kf_error){0});
    for (int slowdowns = 0; slowdowns <= MOST_SLOWDOWNS; slowdowns++) {
        kf_faults faults;
        if (!kf_start_from_rest(plan->arena, &remainder.trajectory, plan->dof, &r->limits,
                                pow(SLOWDOWN, slowdowns), &plan->trajectory))
            continue;
        if (is_verified(r, &faults, &(kf_error){0}))
            return true;
        if (faults.count == 0 || faults.items->excess == 0)
            break;
    }
    *plan = remainder;
    return false;
}

static kf_check_result check(resumer *r, double clearance, kf_error *error)
{
    const kf_planning_context *planning = &r->builder.planning;
    kf_plan_options options = planning->options;
    options.clearance = clearance;
    kf_check_result result;
    kf_check_motion(&(kf_check_request){.worlds = &r->builder.worlds,
                                        .isa = planning->isa,
                                        .options = &options,
                                        .termination = &planning->termination,
                                        .plan = r->plan,
                                        .straight_lines_too = true},
                    &result, error);
    return result;
}

static bool fail_with(const resumer *r, const char *code, const char *what, const kf_fault *fault)
{
    kf_plan *plan = r->plan;
    plan->failure_info.constraints = fault->constraints;
    plan->failure_info.object = fault->object ? kf_arena_text(plan->arena, fault->object) : NULL;
    plan->failure_info.joint = fault->joint >= 0 ? plan->joint_names[fault->joint] : NULL;
    for (int i = 0; i < 2 && fault->bodies[0]; i++)
        plan->failure_info.bodies[i] = kf_arena_text(plan->arena, fault->bodies[i]);
    return KF_FAIL(&plan->failure, code, "%s: %.2f s on, %s", what, fault->time, fault->detail);
}

static void warn(const resumer *r, const char *text)
{
    *KF_APPEND(r->plan->arena, r->plan->warnings) = text;
}

/* The robot has no choice of where it brakes, so a lead-in that is nearer than the clearance is a close
 * approach. `distance` is what has been proved of it, and `listed` is the one that the old plan had there, or
 * NULL. */
static void list_close_approach(resumer *r, double distance, const kf_close_approach *listed, kf_error *error)
{
    kf_plan *plan = r->plan;
    double clearance = r->builder.planning.options.clearance;
    if (distance >= clearance)
        return;
    kf_close_approach near = {0, plan->trajectory.count - 1, {0}, kf_provable_below(distance)};
    if (listed && distance >= kf_provable_below(listed->distance)) {
        memcpy(near.bodies, listed->bodies, sizeof near.bodies);
    } else {
        kf_check_result result = check(r, clearance, error);
        if (result.valid || !result.fault.bodies[0])
            return;
        for (int i = 0; i < 2; i++)
            near.bodies[i] = kf_arena_text(plan->arena, result.fault.bodies[i]);
    }
    *KF_APPEND(plan->arena, plan->close_approaches) = near;
    if (!listed)
        warn(r, kf_arena_format(plan->arena,
                                "before the robot can stop, '%s' comes nearer to '%s' than the clearance; "
                                "see close_approaches",
                                near.bodies[0], near.bodies[1]));
}

static bool is_done_by(const resumer *r, const kf_plan *remainder, int point)
{
    return point == remainder->trajectory.count - 1 && !r->has_new_end;
}

/* The robot cannot keep a constraint on an object that has moved away from under it. Returns whether the
 * fault is of that kind, and the lead-in now goes without the constraint. */
static bool give_up_constraints(const resumer *r, const kf_fault *fault)
{
    kf_plan *plan = r->plan;
    kf_constraint_bits lost = kf_on_resting_objects(r->builder.planning.kinematics, plan->constraints,
                                                    fault->kind == KF_FAULT_CONSTRAINT ? fault->constraints
                                                                                       : 0) &
                              ~kf_carries(plan->constraints, NULL),
                       listed = 0;
    for (int i = 0; i < plan->segments.count; i++)
        listed |= plan->segments.items[i].constraints;
    if (!r->from->is_live || !r->moved_anchor || !(lost & listed))
        return false;
    for (int i = 0; i < plan->segments.count; i++)
        plan->segments.items[i].constraints &= ~lost;
    char names[256];
    kf_constraints_name(plan->constraints, lost, names, sizeof names);
    warn(r,
         kf_arena_format(plan->arena, "'%s' has moved, so the robot is outside %s until it has followed that",
                         r->moved_anchor, names));
    return true;
}

/* Whether the robot rests, and a gripper command is to come before it moves, but has not begun. */
static bool waits_for_gripper(const resumer *r, const kf_plan *remainder, int end_of_waits)
{
    const kf_plan *old = r->from->plan;
    int left = remainder->gripper_commands.count;
    return left > 0 && remainder->gripper_commands.items->point < end_of_waits &&
           r->from->time <=
               old->trajectory.times[old->gripper_commands.items[old->gripper_commands.count - left].point];
}

/* The point of the remainder at which the lead-in ends at the latest. */
static int latest_stop(const resumer *r, const kf_plan *remainder, bool *ends_after_waits)
{
    const kf_trajectory *t = &remainder->trajectory;
    *ends_after_waits = false;
    if (!kf_is_at_rest(t, remainder->dof, 0))
        return r->from->is_stopped ? 0 : kf_next_rest(t, remainder->dof, 0);
    int end = 0;
    while (kf_is_wait(t, remainder->dof, end))
        end++;
    /* The fingers must not close where the object no longer is. */
    if (r->from->is_live &&
        (waits_for_gripper(r, remainder, end) || (r->from->is_stopped && r->moved_anchor)))
        return 0;
    *ends_after_waits = true;
    return end;
}

/* Ends the plan, which has the remainder, at the first stop that can be made. */
static bool make_lead_in(resumer *r, const kf_plan *remainder, kf_error *error)
{
    const kf_trajectory *t = &remainder->trajectory;
    bool is_moving = !r->from->is_stopped && !kf_is_at_rest(t, remainder->dof, 0), ends_after_waits;
    int rest = latest_stop(r, remainder, &ends_after_waits);
    for (int earliest = is_moving ? 1 : rest;;) {
        kf_brake brake = kf_find_brake(t, remainder->dof, &r->limits, earliest, rest);
        kf_trajectory braked = kf_braked(r->plan->arena, t, remainder->dof, brake);
        for (int j = 0; j < remainder->dof && !is_moving; j++)
            braked.velocities[j] = braked.accelerations[j] = 0;
        *r->plan = *remainder;
        kf_end_early(r->plan, braked, ends_after_waits || is_done_by(r, remainder, brake.stop));
        kf_check_result result = check(r, 0, error);
        while (!result.valid && !error->code && give_up_constraints(r, &result.fault))
            result = check(r, 0, error);
        if (error->code)
            return false;
        if (result.valid) {
            const kf_close_approach *first = remainder->close_approaches.items;
            list_close_approach(
                r, result.clearance,
                remainder->close_approaches.count > 0 && first->first <= brake.stop ? first : NULL, error);
            return true;
        }
        /* A gentler brake may mend a torque, or the acceleration of a frame, which the search does not see.
         */
        if (result.fault.excess == 0 || brake.stop == rest)
            return fail_with(r, is_moving ? "cannot_stop" : "cannot_resume",
                             is_moving ? "the robot cannot come to rest from its state at that time"
                                       : "the robot cannot go on from where it rests at that time",
                             &result.fault);
        earliest = brake.stop + 1 + brake.stop / 4;
    }
}

static bool refuse_pick_place(resumer *r, kf_error *error)
{
    static const char WHAT[] =
        "a pick-and-place is not planned anew from the middle, and its rest is no longer valid";
    if (r->from->unsound_object)
        return KF_FAIL(&r->plan->failure, "cannot_resume",
                       "%s: '%s' can no longer be held or put down as it was", WHAT,
                       r->plan->failure_info.object = r->from->unsound_object);
    kf_check_result result = check(r, r->builder.planning.options.clearance, error);
    if (!result.valid && !error->code)
        return fail_with(r, "cannot_resume", WHAT, &result.fault);
    return KF_FAIL(&r->plan->failure, "cannot_resume", "%s", WHAT);
}

static void release(void *plan)
{
    kf_plan_free(plan);
}

/* Whether the tip's gripper holds the object anywhere in a plan. */
static bool grasps(const resumer *r, const kf_plan *plan, const char *object)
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
static void warn_of_lost_grasps(const resumer *r, const kf_plan *remainder, const kf_plan *next)
{
    kf_scene_state state = remainder->segments.items->state;
    for (int i = 0; i < state.count; i++) {
        const char *object = state.items[i].object;
        if (grasps(r, remainder, object) && !grasps(r, r->plan, object) && !grasps(r, next, object))
            warn(r, kf_arena_format(r->plan->arena, "plan %s was still to grasp '%s', but this plan does not",
                                    r->from->name, object));
    }
}

/* Whether the motion must go through the point at which it visits this. */
static bool is_fixed(const resumer *r, const kf_keyframe_visit *visit)
{
    const kf_keyframe *keyframe = kf_visited_keyframe(r->request, visit);
    return !keyframe || keyframe->is_pinned;
}

/* As much of the motion round the stop as has one state of the scene and one set of constraints, and neither
 * rests nor passes a pin. */
static kf_overlap_span span_round(const resumer *r, int stop)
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
static bool join_live(resumer *r, int stop)
{
    kf_verifier verifier = verifier_of(r);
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
static bool join(resumer *r, kf_plan *next, const kf_plan_request *left)
{
    kf_plan *plan = r->plan;
    int stop = plan->trajectory.count - 1;
    kf_arena_defer(plan->arena, release, next);
    r->next = next;
    r->first_step = left->first_step;
    kf_flatten_steps(next, left->first_step);
    meet_visits(plan, next, &kf_first_task(left)->part);
    for (int i = 0; i < next->warnings.count; i++)
        warn(r, next->warnings.items[i]);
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
    return (r->from->is_live && join_live(r, stop)) || is_verified(r, NULL, &plan->failure);
}

static bool holds_something(const kf_plan_request *request)
{
    for (int i = 0; i < request->start_state.count; i++)
        if (kf_gripper_of_parent(request->robot, &request->start_state.items[i]) >= 0)
            return true;
    return false;
}

/* Returns the planner's own plan if that has failed, and otherwise NULL. */
static kf_plan *plan_anew(resumer *r, kf_planner *planner, kf_error *error)
{
    kf_plan *plan = r->plan, remainder = *plan;
    if (!make_lead_in(r, &remainder, error))
        return NULL;
    if (is_done_by(r, &remainder, plan->trajectory.count - 1)) {
        r->keeps_remainder = is_verified(r, NULL, &plan->failure);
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

static void note_tolerances(const resumer *r)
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
static void repeat_warnings(const resumer *r)
{
    static const char OPENING[] = "in plan ";
    const kf_warnings *old = &r->from->plan->warnings, *own = &r->plan->warnings;
    for (int i = 0; i < old->count; i++) {
        bool is_known = false;
        for (int k = 0; k < own->count; k++)
            is_known |= strcmp(own->items[k], old->items[i]) == 0;
        if (!is_known && strncmp(old->items[i], OPENING, strlen(OPENING)) == 0)
            warn(r, old->items[i]);
        else if (!is_known)
            warn(r, kf_arena_format(r->plan->arena, "%s%s: %s", OPENING, r->from->name, old->items[i]));
    }
}

/* An object that the task has put down stays there, even if the scene has since been told otherwise. */
static void warn_of_moved_objects(const resumer *r)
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
            warn(r, kf_arena_format(plan->arena,
                                    "the scene now has '%s' at %s, but this plan takes it to be where the "
                                    "task has put it, at %s",
                                    parent->object, kf_describe_position(plan->arena, in_scene),
                                    kf_describe_position(plan->arena, place)));
    }
}

static kf_plan *finish(resumer *r, const kf_error *error)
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
        warn(r, kf_arena_format(plan->arena,
                                "'%s' has moved, but plan %s has no motion left that could follow it",
                                r->from->moved_anchor, r->from->name));
    kf_unflatten_steps(plan, old, r->next, r->first_step);
    warn_of_moved_objects(r);
    for (int i = 0; i < old->objects.count; i++)
        kf_track_object(r->builder.planning.kinematics, old->objects.items[i].name, plan);
    double duration = old->trajectory.times[old->trajectory.count - 1];
    if (r->from->time > duration)
        warn(r, kf_arena_format(plan->arena, "plan %s ends at %g s, so it is resumed from there",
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
    resumer r = {.request = request, .from = from};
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
