#include "executions/approach.h"

#include "executions/moving.h"
#include "trajectory/rate_limits.h"

/* No encoder shows a step this small, rad or m. */
static const double NO_STEP = 1e-6;

static const double SHORTEST_APPROACH = 0.1; /* s */

/* The peak speed, acceleration and jerk of a quintic from rest to rest, over a unit distance in unit time. */
static const double PEAK_SPEED = 1.875, PEAK_ACCELERATION = 5.774, PEAK_JERK = 60;

/* It is slowed down this often, by half, for a limit of torque or of a frame's speed. */
enum { MOST_SLOWINGS = 6 };

/* Twice the least that the joints' limits allow. */
static double time_between(const kf_plan_request *request, const double *from, const double *to)
{
    const kf_kinematics *kinematics = &request->robot->kinematics;
    kf_rate_limits limits = kf_rate_limits_of(kinematics, &request->options, request->options.time_scale);
    double time = 0;
    for (int j = 0; j < kinematics->dof; j++) {
        double distance = fabs(to[j] - from[j]);
        time = kf_max(time, PEAK_SPEED * distance / limits.velocity[j]);
        time = kf_max(time, sqrt(PEAK_ACCELERATION * distance / limits.acceleration[j]));
        time = kf_max(time, cbrt(PEAK_JERK * distance / limits.jerk[j]));
    }
    return kf_max(SHORTEST_APPROACH, 2 * time);
}

/* One edge, with the objects, the gripper and the constraints that the plan begins with. */
static kf_plan *edge_to_start(kf_arena *arena, const live_plan *real, const double *measured)
{
    const kf_plan *plan = real->plan;
    const kf_plan_request *request = &real->snapshot->request;
    kf_plan edge = {.arena = arena,
                    .dof = plan->dof,
                    .tip = plan->tip,
                    .constraints = plan->constraints,
                    .gripper_at_start = plan->gripper_at_start,
                    .trajectory = kf_trajectory_new(arena, plan->dof, 2)};
    double *from = edge.trajectory.positions;
    kf_copy_point(&plan->trajectory, plan->dof, 0, &edge.trajectory, 1);
    unwind_towards(&request->robot->kinematics, measured, plan->trajectory.positions, from);
    kf_clamp_to_limits(&request->robot->kinematics, from);
    edge.trajectory.times[1] = time_between(request, from, plan->trajectory.positions);
    *KF_APPEND(arena, edge.segments) =
        (kf_segment){plan->segments.items->constraints, 0, 1, plan->segments.items->state};
    return KF_COPY(arena, &edge, 1);
}

/* Returns NULL, and fails the arm, if the way is blocked. The arm has no choice of where it stands, so
 * neither the clearance nor a constraint that it is already outside holds it back. */
static kf_monitor *prove_edge(run_state *r, kf_arena *arena, kf_plan *edge)
{
    kf_plan_request request = r->plan->snapshot->request;
    request.options.clearance = 0;
    kf_fault fault;
    for (int slowings = 0;;) {
        kf_monitor *of_edge = kf_monitor_new(arena, &request, edge, r->execution->task->time_scale);
        if (kf_monitor_rest_is_valid(of_edge, 0, &fault))
            return of_edge;
        if (fault.excess > 0 && slowings++ < MOST_SLOWINGS) {
            edge->trajectory.times[1] *= 2;
        } else if (fault.constraints & edge->segments.items->constraints) {
            add_warning(r->execution, "on the way from where the arm stood to the plan's start, %s",
                        fault.detail);
            edge->segments.items->constraints &= ~fault.constraints;
        } else {
            fail_arm(&r->arm, "not_at_start",
                     "the way from where the arm stands to the plan's start is blocked: %s", fault.detail);
            return NULL;
        }
    }
}

bool approach_start(run_state *r)
{
    arm *a = &r->arm;
    live_plan *real = r->plan, approach = *real;
    const double *start = real->plan->trajectory.positions;
    kf_error error = {0};
    if (!check_at_start(r->execution->driver, a->kinematics, &a->view.state, start, &error))
        return fail_arm(a, error.code, "%s", error.detail);
    if (gap_between(a->kinematics, a->view.state.positions, start).distance <= NO_STEP)
        return true;
    kf_arena *arena = kf_arena_new();
    kf_plan *edge = edge_to_start(arena, real, a->view.state.positions);
    approach.plan = edge;
    approach.monitor = prove_edge(r, arena, edge);
    if (approach.monitor) {
        r->plan = &approach;
        r->is_approaching = true;
        move_to_next_rest(r);
        r->is_approaching = false;
        r->plan = real;
        r->place = (plan_place){0};
    }
    kf_arena_free(arena);
    return may_go_on(r);
}
