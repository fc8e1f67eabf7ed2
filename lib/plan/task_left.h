/* What is left of a task where a plan that ends early leaves off, as a request for the planner. */
#pragma once

#include "plan/resumption.h"

/* `remainder` is what was left of the old plan, and `lead_in` its beginning, up to a stop. Narrows `request`
 * to what comes after that, with its memory in the lead-in's arena. Fails the lead-in if that cannot be
 * planned. */
bool kf_find_task_left(const kf_resumption *from, const kf_plan *remainder, kf_plan *lead_in,
                       kf_plan_request *request);

/* The request itself, or its step with which the plan begins. */
const kf_plan_request *kf_first_task(const kf_plan_request *request);

/* NULL for the end of a step. */
const kf_keyframe *kf_visited_keyframe(const kf_plan_request *request, const kf_keyframe_visit *visit);

/* Where the task under way has found the anchored objects that it has taken since. Its keyframes still follow
 * those places, and not the objects, which now follow the hand. */
kf_object_poses kf_places_of_taken_anchors(kf_arena *arena, const kf_resumption *from,
                                           const kf_plan_request *request, const kf_plan *lead_in, int step);
