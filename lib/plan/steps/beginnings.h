/* What must happen before a step that does not begin as the steps before it end. A skill may begin with its
 * gripper closed, or with an object in it. Nothing here depends on a search. */
#pragma once

#include "plan/steps/step_task.h"

/* How the plan begins. Steps that say nothing of the gripper have it as the first that does needs it. An
 * object that a step begins with, and cannot pick up from where the scene has it, is in the hand from the
 * start, with a warning. */
kf_step_start kf_start_of_steps(kf_plan_builder *whole);

/* If the step begins with an object in the hand that has yet to be picked up, returns the choice of a task
 * that goes there. Otherwise that has no goal. */
kf_step_choice kf_approach_to_step(kf_plan_builder *whole, int step, const kf_step_start *before);

/* Whether two poses of an object differ by no more than a plan may shift it; see object_shift.h. */
bool kf_is_same_place(const kf_transform *a, const kf_transform *b);
