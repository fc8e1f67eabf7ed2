/* Constraints and guides from one demonstration (Li and Berenson). A pure function of its request. */
#pragma once

#include "infer/piecewise_constant.h"
#include "infer/pose_path.h"
#include "infer/proposal.h"
#include "infer/tracked_object.h"
#include "learn/annotations.h"

typedef struct {
    kf_index_pair span; /* Its first and last steps of the pose path. */
    double ratio;
    int proposal; /* Its guide, or -1 where the object is free. */
} kf_ratio_piece;

typedef struct {
    kf_tracked_object tracked;
    kf_pose_path pose_path;
    double *ratios, *smoothed; /* By step of the pose path. */
    int piece_count;
    kf_ratio_piece pieces[KF_MAX_CONSTANT_PIECES];
    KF_LIST(kf_proposal) proposals; /* The pose constraint, if there is one, and then the guides. */
    kf_warnings warnings;
} kf_inference;

/* The result lives in arena, and points into the request's objects. */
bool kf_infer(kf_arena *arena, const kf_infer_request *infer_request, kf_inference *inference,
              kf_error *error);

/* The frame of the recording at a step of the pose path. */
static inline int kf_frame_at(const kf_inference *inference, int step)
{
    return inference->tracked.first_frame + inference->pose_path.steps.items[step].frame;
}
