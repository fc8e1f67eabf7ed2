/* A pick-and-place request in one world: which object goes where, in which order, and under which
 * constraints. */
#pragma once

#include "plan/common/request.h"
#include "plan/manipulation/attachment.h"

typedef struct {
    const kf_obstacle *obstacle, *with_inner_feet; /* See stacking.h. */
    kf_attachment start, goal;
    kf_attachments grasps;
    kf_constraint_bits kept; /* The constraints that hold while it is grasped. */
} kf_object;

typedef enum {
    KF_TO_GOAL,   /* Exactly to `to`. */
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
    const double *start;     /* The robot's. */
    kf_constraints stated;   /* The user's constraints. */
    kf_constraint_bits kept; /* Throughout. */
    kf_supports supports;    /* Trays and furniture. */
    kf_scene_state others;   /* The part of the start state that is not about `objects`, and so stays. */
    KF_LIST(kf_object) objects;
    KF_LIST(kf_move) moves;
} kf_manipulation_problem;

/* For a pose that was estimated from video. */
#define KF_DEMO_TOLERANCE \
    ((kf_rest_tolerance){.above = 0.5, .below = 0.1, .beside = 0.1, .tilt = 0.8, .hover = KF_HOVER})

/* Whether the robot has a gripper, and the scene every object. */
bool kf_pick_place_fits(const kf_plan_request *request, kf_error *error);

/* Fails the plan if an object cannot be grasped, has nothing to stand on at its start or its goal, or would
 * be taken from under another. */
bool kf_manipulation_problem_make(kf_arena *arena, const kf_plan_request *request,
                                  kf_manipulation_problem *problem, kf_plan *plan);

/* The same with no moves: the objects that the request names, each at its start. */
bool kf_settle_starts(kf_arena *arena, const kf_plan_request *request, kf_manipulation_problem *problem,
                      kf_plan *plan);

/* The attachment of one of the problem's objects as its parent. It shares the robot's and the scene's names.
 */
kf_parent kf_parent_for(kf_arena *arena, const kf_manipulation_problem *problem, int object,
                        const kf_attachment *attachment);

/* Fails the plan because of an object, whose name begins the detail. Returns false. */
bool kf_fail_on_object(kf_plan *plan, const kf_object *object, const char *code, const char *fault);
