/* Anchors from demonstrations at several placements. As in task-parameterised models, each
 * demonstration is seen from each object, and the frame in which they agree is the one that matters there.
 * Position and orientation are judged apart. */
#pragma once

#include "learn/anchor.h"
#include "learn/demo_path.h"
#include "learn/resampled_demo.h"

/* Sets their moved_objects. */
void kf_find_moved_objects(kf_arena *arena, kf_resampled_demos *demos);

/* One demo, with a keyframe point for each slot of the segmentation. */
typedef struct {
    kf_demo_path path;
    const kf_object_poses *object_poses;
    const bool *stops; /* By slot. */
} kf_placed_demo;

typedef struct {
    const kf_kinematics *kinematics;
    const kf_placed_demo *demos;
    const char *const *objects; /* Each demo has a pose for each. */
    int demo_count, object_count, slot_count;
} kf_agreement_query;

/* Sets the anchor of each slot at which the demos agree in an object's frame. Returns whether there is one.
 */
bool kf_learn_anchors(const kf_agreement_query *query, kf_anchor *anchors);

/* Whether two demos have the tip in different places because they have this object in different poses. */
bool kf_moves_with_object(const kf_vec3 tips[2], const kf_transform *const object[2]);
