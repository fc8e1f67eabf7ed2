/* What a plan says of the objects that its skill follows, and of those that it does not. */
#pragma once

#include "plan/anchors/displacement.h"
#include "plan/anchors/moved_chain.h"
#include "plan/anchors/tip_solver.h"
#include "plan/common/request.h"

/* `wanted` is the pose that the tip would have at the keyframe. */
void kf_fail_out_of_reach(const kf_model *branch, int keyframe, const kf_transform *wanted,
                          kf_pose_error short_by, kf_plan *plan);

/* Whether the scene, which may be NULL, has that object noticeably elsewhere than the branch was shown with
 * it. */
bool kf_has_suggested_anchor_moved(const kf_suggested_anchor *s, const kf_model *branch,
                                   const kf_scene *scene, kf_pose_error *by);

/* Warns of each object that has moved, and for which the model only suggests an anchor; or else if the
 * request moves objects, and the skill follows none. */
void kf_warn_of_unanchored_objects(const kf_plan_request *request, const kf_model *branch, kf_plan *plan);

typedef struct {
    const kf_model *branch, *chain; /* Before and after. */
    kf_index_pair part;             /* Keyframes. */
    const kf_tip_path *shown;
    const kf_knots *knots;      /* Of the positions. */
    const kf_transform *wanted; /* These two are by point. */
    const kf_hit *hits;
} kf_transport_record;

/* Warns where the moved path has lost its shape. */
void kf_warn_of_transport(const kf_transport_record *record, kf_plan *plan);
