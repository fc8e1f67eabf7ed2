/* Demonstrations at different placements are branches of their own, so no mean evens out their errors. Where
 * they stop at an object, they are averaged in its frame. */
#pragma once

#include "learn/anchoring.h"

typedef struct {
    const kf_kinematics *kinematics;
    const kf_model *model; /* Its paths have a keyframe point for each slot. */
    const kf_ways *ways;
    const kf_segmentation *segmentation;
    const kf_slot_anchoring *anchoring;
} kf_consensus_query;

/* By point of a branch's path: the joint offset that takes each anchored stop to the mean of the branches
 * that are near it, and the way there along with it. NULL if nothing moves. */
double *kf_consensus_offsets(kf_arena *arena, const kf_consensus_query *query, int branch);
