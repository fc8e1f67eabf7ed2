/* A pick-and-place request in one world: which object goes where, in which order, and under which
 * constraints. */
#pragma once

#include "plan/common/request.h"
#include "plan/manipulation/attachment.h"

typedef struct {
    const kf_obstacle *obstacle;
    kf_attachment start, goal;
    kf_attachments grasps;
    kf_constraint_bits kept; /* The constraints that hold while it is grasped. */
} kf_object;

typedef enum {
    KF_TO_GOAL,
    KF_TO_NEARBY, /* It is moved again later, so any place near `to` will do. */
    KF_TO_TRAY,   /* The same, but anywhere on the robot. */
} kf_destination;

typedef struct {
    int object;
    kf_destination destination;
    kf_attachment to;
    kf_attachments stops; /* Where the demonstrator put it down on the way, to take it up again at once. */
    kf_vec3 facings[2];   /* Of the first and the last demonstrated move in it; see kf_demo_move. */
    /* The demonstrated path in the root's frame, warped to fit this scene's start and goal. */
    kf_poses pose_path;
} kf_move;

typedef struct {
    kf_world bare;
    kf_constraints stated;   /* The user's constraints, without the carries that the plan adds. */
    kf_constraint_bits kept; /* Throughout. */
    kf_supports supports;
    KF_LIST(kf_object) objects;
    KF_LIST(kf_move) moves;
} kf_manipulation_problem;

/* For a pose that was estimated from video. */
#define KF_DEMO_TOLERANCE ((kf_rest_tolerance){.above = 0.5, .below = 0.1, .beside = 0.1, .tilt = 0.8})

/* Whether the robot has a gripper, and the scene every object. */
bool kf_pick_place_fits(const kf_plan_request *request, kf_error *error);

/* Fails the plan if an object cannot be grasped, or has nothing to stand on at its start or its goal. */
bool kf_manipulation_problem_make(kf_arena *arena, const kf_plan_request *request,
                                  kf_manipulation_problem *problem, kf_plan *plan);

/* Fails the plan because of an object, whose name begins the detail. Returns false. */
bool kf_fail_on_object(kf_plan *plan, const kf_object *object, const char *code, const char *fault);
