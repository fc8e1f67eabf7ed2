/* Anchors that one placement can only hint at: an object that is grasped, what it is put down on, and what
 * the hand stops or works near. */
#pragma once

#include "learn/anchoring.h"

/* Adds them to a model that has its keyframes and anchors, and places their objects. `slots` has the slot of
 * each keyframe. */
void kf_suggest_anchors(const kf_learn_request *request, const kf_slot_anchoring *anchoring, const int *slots,
                        kf_model *model);
