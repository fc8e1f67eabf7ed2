/* Where a mode with an object at rest meets one with it in the gripper. */
#pragma once

#include "plan/manipulation/mode.h"

enum { KF_AT_REST, KF_IN_HAND };

/* A place for an object, with all others at rest too. */
typedef struct {
    int object;
    kf_attachment rest;
    const kf_attachment *others; /* By object. */
    kf_mode *mode;               /* NULL until a gripper has reached it. */
    kf_reacher *reachers;        /* By gripper, in the support's frame. */
} kf_placement;

kf_placement *kf_placement_new(kf_planning_context *planning, const kf_manipulation_problem *problem,
                               const kf_attachment *others, int object, kf_attachment rest);

/* Both arrays are indexed by KF_AT_REST and KF_IN_HAND. Each approach is a certified path from the grasp
 * into its mode: the hand retreats along the handle, or lifts the object off its support. */
typedef struct {
    kf_placement *placement;
    kf_mode *modes[2];
    kf_path approaches[2];
    double share; /* How far the hand retreats, as a share of kf_full_approach. */
} kf_mode_transition;

/* Moves q to put the gripper on the handle, and returns whether it got there. */
bool kf_reach_handle(const kf_manipulation_problem *problem, const kf_placement *placement,
                     const kf_attachment *grasp, double *q);

/* The transition at a q from kf_reach_handle. Returns NULL unless q is valid in both modes, and the hand
 * can retreat by at least `least_share`. */
const kf_mode_transition *kf_mode_transition_at(kf_planning_context *planning,
                                                const kf_manipulation_problem *problem,
                                                kf_placement *placement, kf_mode *in_hand, const double *q,
                                                double least_share);
