/* A finished plan: its timed motion, or why there is none. */
#pragma once

#include "learn/annotations.h"
#include "proof/barrier.h"
#include "robot/gripper_state.h"
#include "trajectory/spline.h"
#include "world/scene_state.h"

typedef struct {
    kf_constraint_bits constraints;
    int first, last; /* Points. */
    kf_scene_state state;
} kf_segment;

/* A span of points in which the task itself is nearer to an obstacle than the request's clearance. */
typedef struct {
    int first, last;
    const char *bodies[2]; /* The link or carried object, and the obstacle, that come nearest. */
    double distance;       /* Everything is proved to stay this far from every obstacle in the span, m. */
} kf_close_approach;

/* How far inside a constraint each point is, in its segments or not; negative outside. */
typedef struct {
    int constraint;
    /* If both are set, each value is the least of its metres and its radians. */
    bool of_distances, of_angles;
    double *values;
} kf_margins;

/* A collision that stopped a plan. */
typedef struct {
    const char *bodies[2]; /* A link or a carried object, and what it touches. */
    kf_vec3 position;      /* In the root's frame. */
    const double *q;
    int first_keyframe, last_keyframe; /* It lies between these; -1 where there is no keyframe. */
} kf_failure_contact;

/* What a failure names: each is -1, 0 or NULL where it does not apply. */
typedef struct {
    int keyframe;
    kf_constraint_bits constraints;
    const char *joint, *object, *bodies[2];
    const double *q;        /* Where a joint is overloaded. */
    double distance, angle; /* By how much a pose is out of reach: m and rad. */
    KF_LIST(kf_failure_contact) contacts;
    bool has_step; /* The rest is then said of this one of a plan's steps. */
    int step;
    bool is_provable; /* A search for a proof that there is no plan would be accepted, and may succeed. */
} kf_failure_info;

typedef struct {
    double planning_time, search_time, shortening_time, timing_time, verification_time; /* s */
    double joint_length, tip_length;
    double clearance;                 /* A proved lower bound on the distance to any obstacle, m. */
    double demo_distance, demo_angle; /* The farthest that the tip stays from the demonstrated way: m, rad. */
    long iterations, roadmap_nodes;
    kf_isa isa;
} kf_metrics;

/* A proof that no motion between the ends keeps the constraints in `kept`. */
typedef struct {
    const double *ends[2];
    kf_constraint_bits kept;
    bool has_soft_limits; /* The claim is about motion inside them; see kf_within_soft_limits. */
    kf_lattice lattice;
    kf_barrier barrier;
} kf_proof;

/* The robot stands still at this point, while its gripper closes or opens. */
typedef struct {
    bool is_grasp;
    int point;
    const char *object, *gripper, *handle, *support;
    double
        approach; /* How far the empty hand moves along the handle, before a grasp or after a release, m. */
} kf_event;

/* The robot rests from this point to the next, while a gripper opens or closes. */
typedef struct {
    int point;
    kf_gripper_state state;
    const char *gripper; /* Its link, or NULL for the one at the tip. */
} kf_gripper_command;

/* Where a plan comes nearest to a keyframe. */
typedef struct {
    int keyframe, point;
    double distance; /* Of the tip, m. */
    int step;        /* Only while a plan of steps is resumed. */
} kf_keyframe_visit;

typedef struct {
    const char *name;
    kf_transform *poses; /* By point. */
} kf_object_track;

typedef struct {
    int first, last; /* Points. */
    /* It shares the whole plan's points, and has the step's own segments, branch, keyframes and events. */
    const kf_plan *plan;
    /* The ends of its own path, which the motion passes through. `start` may be NULL for the first step. */
    const double *start, *end;
    const double *posture; /* Unless NULL, its ending was revised to this, for the sake of later steps. */
} kf_plan_step;

struct kf_plan {
    kf_arena *arena;
    int dof;
    const char **joint_names, *tip;
    kf_constraints *constraints;
    kf_error failure; /* Its code is NULL for a solved plan. */
    kf_failure_info failure_info;
    kf_proof *proof; /* NULL unless the failure is "infeasible". */
    kf_trajectory trajectory;
    KF_LIST(kf_segment) segments;
    KF_LIST(kf_close_approach) close_approaches; /* In order, and sharing at most a point. */
    KF_LIST(kf_margins) margins;
    KF_LIST(kf_event) events;
    kf_scene_state start_state; /* The request's. */
    kf_gripper_state gripper_at_start;
    KF_LIST(kf_gripper_command) gripper_commands;
    KF_LIST(kf_object_track) objects;
    /* Of a skill: the branch that it takes, and the demonstration that stands in for that, or NULL. */
    const char *branch, *followed_demo;
    KF_LIST(kf_keyframe_visit) visits; /* For each keyframe of the planned part, in order. */
    KF_LIST(int) skipped_keyframes;
    kf_object_poses anchored_objects; /* Those that its keyframes follow, where the plan takes them to be. */
    kf_constraint_bits widened_distances, widened_angles; /* See kf_constraint_set. */
    KF_LIST(kf_plan_step) steps;                          /* Of a solved plan of steps. */
    bool keeps_old_path; /* Of a resumed plan: nothing of it was planned anew. */
    kf_warnings warnings;
    kf_metrics metrics;
    /* Of the C library's kf_plan_from_json: its request and all else that resuming needs, as JSON. NULL
     * otherwise. */
    const char *document;
};
