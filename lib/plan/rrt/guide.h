/* Guides (Li and Berenson): regions in which the tool gets through a narrow passage. A search grows its trees
 * along straight lines of the tool to poses in them, in turn with its ordinary steps. Nothing is confined to
 * a guide, so a wrong one only costs time. */
#pragma once

#include "plan/common/request.h"

/* Gives the space those of `bits` that are guides. One whose reference the scene lacks gets a warning. */
void kf_guides_add(const kf_planning_context *planning, kf_constraint_bits bits, kf_validity_space *space,
                   kf_plan *plan);

/* Whether a keyframe is far from all of its guides, as when their reference has moved. */
bool kf_guides_have_left(const kf_validity_space *space, const kf_keyframe *keyframe);

/* Call it when the context's trees have been replaced. */
void kf_guides_restart(const kf_validity_space *space);

/* Grows one of the context's trees towards a pose in one of the guides. Returns its new tip, or -1. */
int kf_guides_extend(kf_planning_context *planning, const kf_validity_space *space, int side);
