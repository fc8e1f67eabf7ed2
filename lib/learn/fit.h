/* Fits a keyframe at a phase of the timeline, or recalls the same fit from an earlier model. */
#pragma once

#include "learn/model.h"

typedef struct {
    kf_arena *scratch;
    const kf_kinematics *kinematics;
    const kf_aligned_demos *aligned; /* Its annotations must stand for the model's constraints. */
    const kf_demo_group *group;      /* The demos to fit. */
    const kf_model *earlier;         /* May be NULL. */
    kf_model *model;                 /* Keeps the fits. */
    kf_error *error;
    const kf_scene *objects; /* Where the group had those that constraints name. */
} kf_fitter;

/* Copies at most `most` of the frames from phase `first` to `last`, evenly and demo by demo. */
int kf_gather_frames(const kf_fitter *fitter, int first, int last, int most, double *frames);

/* `mean` is where the demos are on average, or where an edit has moved them. Constraints on an object whose
 * pose is not known are left out, since only a plan's scene says where it is. Returns NULL after an
 * error. */
kf_fit *kf_fit_at(const kf_fitter *fitter, int phase, const double *mean, kf_constraint_bits bits);
