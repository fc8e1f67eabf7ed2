/* Finds the path of each step in turn, and goes back to end a step in another posture if the next cannot go
 * on from it. */
#pragma once

#include "plan/steps/step_task.h"

/* Sets the tasks, each with its path. Otherwise fails the whole plan, with the step that was not solved. */
bool kf_search_steps(kf_plan_builder *whole, kf_step_tasks *tasks);
