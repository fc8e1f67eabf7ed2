/* Which of an SRDF's groups are arms, and which joints and tip a group gives. */
#pragma once

#include "robot/link_tree.h"
#include "robot/semantics.h"

typedef struct {
    const kf_description *description;
    const kf_link_tree *tree;
    const kf_semantics *semantics;
} kf_grouped_robot;

/* A group whose joints lie in one chain, and are none of a hand's. */
typedef struct {
    const kf_group *group;
    int joint_count;
    int last_link;    /* The one that its last joint carries. */
    int end_effector; /* The first that is on it, or -1. */
    int tip;
} kf_arm;

typedef KF_LIST(kf_arm) kf_arms;

/* NULL if there is none. */
const kf_group *kf_find_group(const kf_semantics *semantics, const char *name);

/* Those of its joints that can be planned, parents first. */
kf_names kf_joints_of_group(kf_arena *arena, const kf_grouped_robot *robot, const kf_group *group);

/* Best first: one with an end effector, and then one with more joints. With a group in `within`, only that
 * one if it is an arm, or else the arms that it holds. A head or a torso, which has no more than half the
 * joints of the longest arm, is left out. */
kf_arms kf_find_arms(kf_arena *arena, const kf_grouped_robot *robot, const kf_group *within);

/* Whether one ends on the other, as an arm and the same arm with its torso do. */
bool kf_are_one_limb(const kf_link_tree *tree, const kf_arm *a, const kf_arm *b);

/* Whether the joint that carries this link is one of an end effector's own. */
bool kf_is_hand_joint(const kf_grouped_robot *robot, int link);
