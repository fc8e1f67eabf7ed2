/* All that a model is learned from. */
#pragma once

#include "learn/model.h"
#include "world/world.h"

typedef struct {
    const kf_kinematics *kinematics;
    const kf_aligned_demos *aligned; /* kf_alignment_holds_for must be true of it and the constraints. */
    const kf_constraints *constraints;
    const kf_edit *edits; /* In the order that they were made. */
    int edit_count;
    kf_learn_settings settings;
    const kf_model
        *earlier; /* NULL, or any model learned for this robot. It saves work, and changes nothing. */
    /* These give the shapes of the gripper and the objects, from which anchors are suggested. Where the
     * objects were is for the recordings to say. Both may be NULL. */
    const kf_robot *robot;
    const kf_scene *scene;
} kf_learn_request;
