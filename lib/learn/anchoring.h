/* Decides each keyframe's frame of reference: from where the demonstrations agree, then from its constraints,
 * then from the edits. */
#pragma once

#include "learn/agreement.h"
#include "learn/request.h"
#include "learn/segmentation.h"

/* What is decided for one slot of the segmentation, on all branches. */
typedef struct {
    kf_anchor anchor; /* But for `stays`, which depends on the branch. */
    const char *held; /* The object that the gripper at the tip holds from here on, or NULL. */
    bool is_agreed;   /* The demos agree here in an object's frame, whatever else has anchored it since. */
    bool changes_carrier; /* A carry begins or ends here. */
    bool is_declined;     /* An edit has taken its anchor away. */
    const char *declined; /* The object that that edit is about, or NULL for any. */
    bool bounds_edit;     /* An anchor's edit begins or ends here, so it is not culled. */
    bool is_chance_pause; /* Few of the demos stop here, and those were at different placements. */
} kf_slot_anchoring;

typedef struct {
    const kf_learn_request *request;
    const kf_segmentation *segmentation;
    kf_model *model;             /* Its paths have a keyframe point for each slot. */
    const kf_placed_demo *demos; /* Those that place objects. Needed only if they have moved any. */
    int demo_count;
} kf_anchoring_request;

/* Returns one for each slot, and places the objects that they name; see placement.h. Returns NULL if an edit
 * names an object whose pose nothing gives. */
kf_slot_anchoring *kf_anchor_slots(kf_arena *arena, const kf_anchoring_request *request, kf_error *error);

/* Gives the keyframes of every branch their anchors. `slots` has the slot of each keyframe. */
void kf_anchor_keyframes(kf_model *model, const kf_slot_anchoring *anchoring, const int *slots);
