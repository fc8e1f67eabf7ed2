/* Inverse kinematics along a path of the tip, in one posture if that can be done. */
#pragma once

#include "robot/pose_goal.h"
#include "world/world.h"

typedef enum {
    KF_WANTED,      /* If the arm cannot reach it, the motion takes a short cut. */
    KF_IN_APPROACH, /* The posture is chosen so as to reach it, unless none does. */
    KF_NEEDED,
} kf_need;

typedef struct {
    kf_transform pose;
    kf_need need;
    const double *posture; /* To keep near, as it was demonstrated. NULL on another arm. */
    bool is_moved;         /* That posture does not have the tip at the pose. */
} kf_tip_target;

typedef struct {
    kf_arena *arena;
    const kf_world *world; /* Postures that collide in it are avoided. */
    kf_isa isa;
    const kf_tip_target *targets;
    int count;
    const double *start; /* Where the arm is, or NULL. It comes before the demonstrated posture. */
} kf_following;

typedef struct {
    int unreached; /* A needed target that no posture reaches, or -1. The rest is then not set. */
    kf_pose_error short_by;
    int blocked; /* The first needed target at which the posture collides, or -1. */
} kf_following_outcome;

/* Fills in a configuration for each target, and whether it misses that. The arm goes straight through joint
 * space past those that it misses, which is also how it changes its posture. The result depends on nothing
 * but the arguments, so a daemon can repeat what a worker has found. */
kf_following_outcome kf_follow_tip(const kf_following *job, double *positions, bool *is_missed);
