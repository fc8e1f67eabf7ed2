/* A plan while a robot runs it: what to send next, how to stop, and whether the rest still holds.
 *
 * The plan is slowed down by a time scale, but its pauses and gripper commands take as long as they did. All
 * times here are on that slowed clock, in seconds from the plan's start, unless they are called plan times.
 * A monitor is for one scene and one thread. */
#pragma once

#include "plan/common/request.h"
#include "verify/check.h"

typedef struct kf_monitor kf_monitor;

/* The request gives the robot, the scene and the options. The plan is solved, and its objects begin where
 * that scene has them: it was made from the request, or is the `plan` of the request's kf_resumption. The
 * monitor lives in arena, and the request's and the plan's memory must outlive it. time_scale is at least 1.
 */
kf_monitor *kf_monitor_new(kf_arena *arena, const kf_plan_request *request, const kf_plan *plan,
                           double time_scale);

/* All of the slowed motion, for kf_state_at. */
const kf_trajectory *kf_monitor_trajectory(const kf_monitor *monitor);

/* The time of the plan itself that the robot is at then, which is what a resume takes. */
double kf_monitor_plan_time(const kf_monitor *monitor, double time);

/* The motion from some time to the next gripper command, or else to the end. */
typedef struct {
    /* Its times count from that time. It ends at rest, and has one point if there is no motion. */
    kf_trajectory trajectory;
    const kf_gripper_command *command; /* NULL for the last piece. */
    double command_duration;           /* s */
    double next;                       /* When the next piece begins. */
} kf_plan_piece;

kf_plan_piece kf_monitor_piece(const kf_monitor *monitor, kf_arena *arena, double time);

/* A brake along the path. It uses the limits that the plan has without any time scale, so a slow run stops
 * in a shorter distance. It never passes a gripper command. */
typedef struct {
    /* Its times count from the brake's time, and its first point is the state then. It ends at rest, and has
     * one point if the robot rests then anyway. */
    kf_trajectory trajectory;
    double plan_time; /* Where on the path it ends; see kf_resumption's `is_stopped`. */
    /* Unless `is_clear`, the scene blocks even this brake, which is still the best that there is. The fault's
     * time is then on the brake's clock, and its texts live as long as the monitor. */
    bool is_clear;
    kf_fault fault;
} kf_braking;

kf_braking kf_monitor_brake(kf_monitor *monitor, kf_arena *arena, double time);

/* Whether the plan is valid in the scene from that time on. If not, `fault` says when it first fails, and
 * why. An object that has only moved from where the plan follows it is kf_resumption's `moved_anchor`. */
bool kf_monitor_rest_is_valid(kf_monitor *monitor, double time, kf_fault *fault);
