#include "plan/monitor.h"

#include "base/clock.h"
#include "plan/splice.h"
#include "trajectory/brake.h"

/* A brake ends at a point, so longer edges are divided for it, s. */
static const double LONGEST_BRAKING_EDGE = 0.02;

/* A proof that takes longer than this has failed, s. The request's time limit is for searches. */
static const double PROOF_TIME = 10;

struct kf_monitor {
    const kf_plan *plan;
    kf_plan slowed;
    kf_plan_options options; /* Without a time scale. */
    kf_rate_limits limits;
    kf_isa isa;
    kf_worlds worlds;
};

static kf_trajectory slowed_down(kf_arena *arena, const kf_trajectory *t, int dof, double time_scale)
{
    kf_trajectory slowed = kf_trajectory_new(arena, dof, t->count);
    double waited = 0;
    for (int point = 0; point < t->count; point++) {
        if (point > 0 && kf_is_wait(t, dof, point - 1))
            waited += t->times[point] - t->times[point - 1];
        slowed.times[point] = time_scale * t->times[point] - (time_scale - 1) * waited;
    }
    for (int i = 0; i < t->count * dof; i++) {
        slowed.positions[i] = t->positions[i];
        slowed.velocities[i] = t->velocities[i] / time_scale;
        slowed.accelerations[i] = t->accelerations[i] / (time_scale * time_scale);
    }
    return slowed;
}

kf_monitor *kf_monitor_new(kf_arena *arena, const kf_plan_request *request, const kf_plan *plan,
                           double time_scale)
{
    kf_monitor *monitor = KF_NEW(arena, kf_monitor, 1);
    kf_constraints *constraints = KF_COPY(arena, plan->constraints, 1);
    constraints->scene = request->scene;
    const kf_robot *robot = request->robot;
    *monitor = (kf_monitor){
        .plan = plan,
        .slowed = *plan,
        .options = request->options,
        .limits = kf_rate_limits_of(&robot->kinematics, &request->options, 1),
        .isa = request->isa,
        .worlds = {.arena = arena, .bare = kf_world_of(robot, request->scene), .constraints = constraints}};
    monitor->options.time_scale = 1;
    monitor->slowed.constraints = constraints;
    monitor->slowed.trajectory = slowed_down(arena, &plan->trajectory, plan->dof, time_scale);
    return monitor;
}

const kf_trajectory *kf_monitor_trajectory(const kf_monitor *monitor)
{
    return &monitor->slowed.trajectory;
}

/* The two trajectories have the same points, at other times. */
static double matching_time(const kf_trajectory *from, double time, const kf_trajectory *to)
{
    int last = from->count - 1;
    if (last == 0 || time >= from->times[last])
        return to->times[last];
    int edge = kf_spline_edge_at(from, time);
    double share = kf_max(0, time - from->times[edge]) / (from->times[edge + 1] - from->times[edge]);
    return to->times[edge] + share * (to->times[edge + 1] - to->times[edge]);
}

double kf_monitor_plan_time(const kf_monitor *monitor, double time)
{
    return matching_time(&monitor->slowed.trajectory, time, &monitor->plan->trajectory);
}

static kf_plan remainder_from(const kf_monitor *monitor, kf_arena *arena, double time)
{
    const kf_plan *whole = &monitor->slowed;
    kf_plan remainder = {
        .arena = arena, .dof = whole->dof, .tip = whole->tip, .constraints = whole->constraints};
    kf_take_remainder(whole, time, &monitor->limits, &remainder);
    return remainder;
}

kf_plan_piece kf_monitor_piece(const kf_monitor *monitor, kf_arena *arena, double time)
{
    const kf_plan *whole = &monitor->slowed;
    const double *times = whole->trajectory.times;
    kf_plan remainder = remainder_from(monitor, arena, time);
    kf_plan_piece piece = {.trajectory = remainder.trajectory, .next = times[whole->trajectory.count - 1]};
    if (remainder.gripper_commands.count == 0)
        return piece;
    piece.trajectory.count = remainder.gripper_commands.items->point + 1;
    piece.command =
        &whole->gripper_commands.items[whole->gripper_commands.count - remainder.gripper_commands.count];
    piece.next = times[piece.command->point + 1];
    piece.command_duration = piece.next - times[piece.command->point];
    return piece;
}

static kf_check_request check_of(kf_monitor *monitor, const kf_plan *plan, const kf_plan_options *options,
                                 const kf_termination *termination)
{
    return (kf_check_request){.worlds = &monitor->worlds,
                              .isa = monitor->isa,
                              .options = options,
                              .termination = termination,
                              .plan = plan,
                              .straight_lines_too = true};
}

/* Motion that cannot be checked, as when the scene has lost an object that it carries, is not proved. */
static bool is_valid(const kf_check_request *request, kf_fault *fault)
{
    kf_check_result result;
    kf_error error = {0};
    if (!kf_check_motion(request, &result, &error))
        result = (kf_check_result){.fault = {.kind = KF_FAULT_NOT_PROVED,
                                             .detail = kf_arena_text(request->worlds->arena, error.detail),
                                             .joint = -1}};
    *fault = result.fault;
    return result.valid;
}

/* Whether a torque, or the speed or acceleration of a frame, is too much anywhere. */
static bool exceeds_sampled_limit(const kf_check_request *request)
{
    kf_faults faults = {0};
    bool exceeds = false;
    kf_find_faults(request, &faults, &(double){0}, &(kf_error){0});
    for (int i = 0; i < faults.count; i++)
        exceeds |= faults.items[i].excess > 0;
    return exceeds;
}

kf_braking kf_monitor_brake(kf_monitor *monitor, kf_arena *arena, double time)
{
    kf_plan remainder = remainder_from(monitor, arena, time), braked;
    const kf_trajectory *t = &remainder.trajectory;
    int dof = remainder.dof;
    kf_trajectory to_rest = *t;
    to_rest.count = kf_next_rest(t, dof, 0) + 1;
    kf_end_early(&remainder, to_rest, false);
    kf_divide_edges(&remainder, LONGEST_BRAKING_EDGE, INFINITY);

    /* The robot has no choice of where it brakes, so the clearance does not count. */
    kf_plan_options options = monitor->options;
    options.clearance = 0;
    kf_termination termination = {.deadline = kf_now() + PROOF_TIME};
    kf_check_request request = check_of(monitor, &braked, &options, &termination);
    for (int rest = t->count - 1, earliest = 1;;) {
        kf_brake brake = kf_find_brake(t, dof, &monitor->limits, earliest, rest);
        kf_braking stop = {.trajectory = kf_braked(arena, t, dof, brake),
                           .plan_time = kf_monitor_plan_time(monitor, time + t->times[brake.stop])};
        /* An arrival may have been stretched, so its time is not taken from the remainder. */
        if (brake.stop == rest)
            stop.plan_time =
                kf_time_of_next_rest(&monitor->plan->trajectory, dof, kf_monitor_plan_time(monitor, time));
        braked = remainder;
        kf_end_early(&braked, stop.trajectory, false);
        stop.is_clear = is_valid(&request, &stop.fault);
        if (stop.is_clear || brake.stop == rest)
            return stop;
        /* A gentler brake has lower torques, and keeps nearer to the path. That only helps if the path is
         * itself valid so far. */
        if (!exceeds_sampled_limit(&request)) {
            braked.trajectory = *t;
            braked.trajectory.count = brake.stop + 1;
            if (!is_valid(&request, &(kf_fault){0}))
                return stop;
        }
        earliest = brake.stop + 1 + brake.stop / 4;
    }
}

bool kf_monitor_rest_is_valid(kf_monitor *monitor, double time, kf_fault *fault)
{
    kf_arena *scratch = kf_arena_new();
    kf_plan remainder = remainder_from(monitor, scratch, time);
    kf_termination termination = {.deadline = kf_now() + PROOF_TIME};
    kf_check_request request = check_of(monitor, &remainder, &monitor->options, &termination);
    /* Nothing after a collision can be the first fault. */
    request.checked_points = 1 + kf_first_colliding_point(&monitor->worlds, monitor->isa, &remainder);
    bool holds = is_valid(&request, fault);
    if (holds && request.checked_points > 0) {
        request.checked_points = 0;
        holds = is_valid(&request, fault);
    }
    fault->time += time;
    kf_arena_free(scratch);
    return holds;
}
