/* Constraints and guides from one demonstration (Li and Berenson). A pure function of its inquiry. */
#pragma once

#include "infer/proposal.h"
#include "infer/staircase.h"
#include "infer/subject.h"
#include "infer/trail.h"
#include "learn/annotations.h"

typedef struct {
    kf_index_pair span; /* Its first and last steps of the trail. */
    double ratio;
    int proposal; /* Its guide, or -1 where the object is free. */
} kf_stair;

typedef struct {
    kf_subject subject;
    kf_trail trail;
    double *ratios, *smoothed; /* By step of the trail. */
    int stair_count;
    kf_stair stairs[KF_MAX_STAIRS];
    KF_LIST(kf_proposal) proposals; /* The pose constraint, if there is one, and then the guides. */
    kf_warnings warnings;
} kf_inference;

/* The result lives in arena, and points into the inquiry's objects. */
bool kf_infer(kf_arena *arena, const kf_inquiry *inquiry, kf_inference *inference, kf_error *error);

/* The frame of the recording at a step of the trail. */
static inline int kf_frame_at(const kf_inference *inference, int step)
{
    return inference->subject.first_frame + inference->trail.steps.items[step].frame;
}
