/* Fits one keyframe to a cluster of aligned frames (lines 2 to 7 of the thesis's Algorithm 2). */
#pragma once

#include "constraint/set.h"
#include "learn/model.h"

enum { KF_MAX_CLUSTER = 48 };

/* The frames of one branch's demonstrations at about one phase. */
typedef struct {
    int count;
    double frames[KF_MAX_CLUSTER * KF_MAX_JOINTS];
    const double *mean;
} kf_cluster;

/* Fills the keyframe's positions, tip, density and violated. */
void kf_keyframe_fit(kf_model *model, const kf_constraint_set *set, const kf_cluster *cluster,
                     kf_random *random, kf_keyframe *keyframe);
