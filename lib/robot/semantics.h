/* What an SRDF says about a robot's joints. Links and joints are indices into its description. */
#pragma once

#include "robot/description.h"

typedef struct {
    const char *name;
    bool *has_link; /* By link. As in MoveIt, a link and the joint that carries it count as one. */
} kf_group;

typedef struct {
    int joint;
    double position;
} kf_joint_position;

typedef struct {
    const char *name;
    KF_LIST(kf_joint_position) positions;
} kf_group_state;

typedef struct {
    int parent_link;
    const kf_group *group;        /* The hand. Many files give the arm here instead. */
    const kf_group *parent_group; /* May be NULL. */
} kf_end_effector;

/* All zeros for a robot without an SRDF. */
typedef struct {
    KF_LIST(kf_group) groups;
    KF_LIST(kf_group_state) states;
    KF_LIST(kf_end_effector) end_effectors;
    bool *is_passive; /* By joint. */
} kf_semantics;
