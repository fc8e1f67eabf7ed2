/* The way back onto a skill for a hand that was on its last approach to an object when that moved. The
 * direction from which it comes is part of the task, so it backs out and comes in again. */
#pragma once

#include "plan/common/request.h"

/* The point of the path at which the approach to a keyframe begins: the last that is KF_APPROACH_DISTANCE
 * from it, or else the one after keyframe `earliest`'s. */
int kf_approach_entry(const kf_model *branch, int earliest, int keyframe);

/* For a part that has an `approached_keyframe`. If the start is on that approach, moves the part's first
 * keyframe up to it. Otherwise returns a copy of the transported chain whose path leads from the start, back
 * against the approach's direction and across, to where that begins. */
const kf_model *kf_lead_to_approach(kf_arena *arena, const kf_plan_request *request, const kf_model *chain,
                                    kf_skill_part *part);
