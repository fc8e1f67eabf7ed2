/* All the postures that meet a pose goal, for any robot. Random seeds are projected onto the pose in SIMD
 * lanes, and those that come near are finished in double precision. The same request gives the same results.
 *
 * Solutions are inside the soft limits. A joint that does not move the goal's link stays where `near` has it,
 * unless a constraint needs it elsewhere. */
#pragma once

#include "certify/certify.h"
#include "robot/pose_goal.h"
#include "trajectory/path.h"
#include "trajectory/result.h"

typedef struct {
    kf_validity_space space; /* Its set may be all zeros, for no constraints. */
    kf_pose_goal goal;
    const double *near;
    kf_isa isa;
    uint64_t seed;
} kf_ik_request;

/* How far the best seed has come. */
typedef enum { KF_IK_OUT_OF_REACH, KF_IK_VIOLATES_CONSTRAINT, KF_IK_COLLIDES, KF_IK_SOLVED } kf_ik_outcome;

typedef struct {
    kf_ik_request request;
    /* Each joint of a solution is at the whole turn that is nearest to `near`. Once the caller sets this, a
     * joint with limits may be at any, and postures that differ only in that are distinct. */
    bool tells_turns_apart;
    kf_path solutions; /* Valid, in no order, and with repeats. The caller may remove any. */
    int seeds;         /* How many have been drawn. */
    kf_ik_outcome outcome;
    double best[KF_MAX_JOINTS], cost; /* The best posture with that outcome, and what ranks it. */
    bool is_body_blocked; /* The goal fixes the link's rigid body where that collides, so no posture is clear.
                           */

    kf_random random;
    kf_kinematics limited; /* The robot, with its soft limits as its limits. */
    kf_constraint_set set; /* The pose, and the request's constraints. */
    bool moves_link[KF_MAX_JOINTS];
    bool is_periodic[KF_MAX_JOINTS]; /* A whole turn changes neither the robot nor a constraint. */
} kf_ik;

kf_ik *kf_ik_new(kf_arena *arena, const kf_ik_request *request);

/* Tries this many more seeds. The first of all is `near`, and the next few lie ever farther from it. */
void kf_ik_draw(kf_ik *ik, int seeds);

/* Whether there is no solution yet, and more seeds may still find one. */
bool kf_ik_should_go_on(const kf_ik *ik);

/* Where a redundant robot can come nearer to `near` than its nearest solution, adds that one too. */
void kf_ik_refine_nearest(kf_ik *ik);

/* Adds up to `most` solutions to `chosen` that are within `radius` of `near`, and distinct from each other
 * and from those that it has. An empty list gets the nearest, and each further one is the farthest from all
 * before it. What is added is then sorted, the nearest first. */
void kf_ik_choose(const kf_ik *ik, double radius, int most, kf_path *chosen);

/* Fails the plan with why there is no solution. Returns false. */
bool kf_fail_on_ik(const kf_ik *ik, kf_plan *plan);

/* All of the above at once: up to `most` solutions in the plan's arena, the nearest first. If there is none
 * it fails the plan, which needs only its arena and its dof. */
kf_path kf_ik_solve(const kf_ik_request *request, int most, kf_plan *plan);
