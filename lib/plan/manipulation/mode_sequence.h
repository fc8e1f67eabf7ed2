/* Turns a sequence of mode paths into what any other plan has: path segments, each in a state of the scene,
 * with handovers between them. */
#pragma once

#include "plan/manipulation/forest.h"
#include "trajectory/curve.h"

/* Adds the plan's events without their points. Each event gets a segment of zero length between those of two
 * mode paths, the first of which ends with a wait for the gripper. */
bool kf_mode_sequence_make(kf_planning_context *planning, const kf_manipulation_problem *problem,
                           const kf_mode_paths *mode_paths, kf_path_segments *path_segments, kf_plan *plan);

/* Once the plan has its points and its segments, gives it the events' points and the objects' poses. */
void kf_mode_sequence_finish(const kf_manipulation_problem *problem, kf_plan *plan);
