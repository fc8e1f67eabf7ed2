/* Anchors from demonstrations at several placements. As in task-parameterised models, each
 * demonstration is seen from each object, and the frame in which they agree is the one that matters there.
 * Position and orientation are judged apart. */
#pragma once

#include "learn/anchor.h"
#include "learn/demo_path.h"

/* One demo, with a keyframe point for each slot of the segmentation. */
typedef struct {
    const char *name;
    kf_demo_path path;
    const kf_object_poses *object_poses;
    const bool *stops; /* By slot. */
} kf_placed_demo;

typedef struct {
    const kf_kinematics *kinematics;
    const kf_placed_demo *demos;
    const char *const *objects; /* Each demo has a pose for each. */
    const bool *is_round;       /* By object; see kf_is_round. */
    int demo_count, object_count, slot_count;
} kf_agreement_query;

/* A demo without which the others would agree on more at a stop. */
typedef struct {
    int demo; /* -1 if there is none. */
    const char *object;
} kf_outlier;

/* Sets the anchor of each slot at which the demos agree in an object's frame. Returns whether there is one.
 */
bool kf_learn_anchors(const kf_agreement_query *query, kf_anchor *anchors, kf_outlier *outlier);
