/* The part of the search that belongs to one move: from the placement before it, through a mode for each
 * grasp and any changes of grasp, to the placement after it. */
#pragma once

#include "plan/manipulation/forest.h"

enum { KF_PICK, KF_PLACE, KF_FIRST_REGRASP };

/* The endpoint ids of a placement between two moves. */
enum { KF_ARRIVING, KF_DEPARTING };

typedef struct {
    int tried, found;
} kf_success_count;

/* A placement, and how the search has fared there. */
typedef struct {
    kf_placement *placement; /* NULL for a place that is yet to be chosen. */
    kf_success_count all, *by_grasp;
} kf_placement_stats;

/* The gripper is on a handle at q, but the robot cannot be there, or cannot draw back. */
typedef struct {
    const kf_mode *modes[2]; /* With the object in hand, and at rest. The second may be NULL. */
    double q[KF_MAX_JOINTS];
} kf_refused_grasp;

enum { KF_REMEMBERED_GRASPS = 32 };

/* What a failure is explained from, if no grasp is found at the pick or the place. */
typedef struct {
    int tries; /* Also counts those that reached no handle, and those at placements that were given up. */
    int count;
    kf_refused_grasp latest[KF_REMEMBERED_GRASPS]; /* A ring buffer. */
} kf_refused_grasps;

typedef struct {
    kf_forest *forest;
    const kf_manipulation_problem *problem;
    int index;
    const kf_move *move;
    const kf_object *object;
    kf_mode *before;
    kf_mode **in_hand; /* By grasp; NULL until a hand gets to that handle. */
    KF_LIST(kf_placement_stats) placements;
    kf_refused_grasps *refused; /* By KF_PICK and KF_PLACE. */
    int iterations, proposals;
} kf_move_search;

kf_move_search kf_move_search_new(kf_forest *forest, const kf_manipulation_problem *problem, int index,
                                  kf_mode *before);

/* The mode after the move, or NULL until the object could be put down. */
kf_mode *kf_mode_after_move(const kf_move_search *search);

/* Tries to plant trees at a transition: lines 5 to 14 of Algorithm 1. */
void kf_sample_mode_transition(kf_move_search *search);

/* Algorithm 3: moves q to put the object near a pose of the demonstration. */
void kf_sample_near_demo(const kf_move_search *search, const kf_mode *in_hand, double *q);
