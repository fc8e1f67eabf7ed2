/* A learned skill: keyframes in order, in stages that each have one set of constraints. */
#pragma once

#include "learn/annotations.h"
#include "learn/density.h"

typedef enum {
    KF_KEYFRAME_START,
    KF_KEYFRAME_TRANSITION,
    KF_KEYFRAME_INTERMEDIATE,
    KF_KEYFRAME_END
} kf_keyframe_kind;

typedef struct {
    kf_keyframe_kind kind;
    double progress;                 /* The share of the demonstrated motion that comes before it. */
    kf_constraint_bits constraints;  /* In force from here on. A transition also meets those before it. */
    kf_constraint_bits violated;     /* Those that no configuration was found to meet together here. */
    double positions[KF_MAX_JOINTS]; /* Its typical configuration, inside the constraints. */
    kf_transform pose;               /* The tip there. */
    kf_density density;              /* Relearned inside the constraints. */
} kf_keyframe;

/* From a start or transition keyframe to the next transition or end keyframe. */
typedef struct {
    int first, last;
    kf_density density; /* Of all that the demonstrations did in between. */
} kf_stage;

struct kf_model {
    kf_arena *arena;
    int dof;
    const char **joint_names;
    double extent; /* See kf_tracks. */
    kf_learn_settings settings;
    const kf_constraints *constraints; /* As they were when it was learned. */
    KF_LIST(kf_keyframe) keyframes;
    KF_LIST(kf_stage) stages;
    kf_warnings warnings;
};

/* An empty model, which takes over `constraints`. */
kf_model *kf_model_new(kf_constraints *constraints);

/* The constraints that keyframe `index` must meet. */
kf_constraint_bits kf_keyframe_requirements(const kf_model *model, int index);
