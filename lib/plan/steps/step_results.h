/* The check that the whole motion does each of its steps, and what the plan says of them. */
#pragma once

#include "plan/steps/step_task.h"

/* The plan has passed the verifier, with a segment for each path segment of kf_join_steps. Each task is
 * checked on its part as it would be by itself, and the motion must pass through where each ends. Then sets
 * the plan's steps, events and objects, and adds the steps' warnings. */
bool kf_verify_steps(kf_plan_builder *whole, const kf_step_tasks *tasks, kf_error *fault);
