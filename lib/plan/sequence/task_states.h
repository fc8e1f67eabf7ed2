/* The state of the scene along a task. Three things give objects their parents: the task's own carries, the
 * grasps of a recorded gripper, and the state that earlier motion has left. */
#pragma once

#include "plan/common/request.h"
#include "verify/worlds.h"

/* Of a single motion with the constraints in `bits`, which begins in plan->start_state. Fails if a carry has
 * an object on another rigid body than that does. */
bool kf_state_of_motion(kf_worlds *worlds, kf_constraint_bits bits, kf_plan *plan, kf_scene_state *state,
                        kf_error *error);

/* A shallow copy of the branch whose keyframes and stages have their states. An object that the skill moves
 * rests where the scene has it until it is first taken. If no gripper was recorded, the keyframes get the
 * gripper that the handovers imply.
 *
 * After earlier motion the skill begins in the request's start state, and whatever comes before `part` is
 * ignored. The part is then under way, unless its first gripper command is still to do. Returns NULL if the
 * skill cannot begin in that state. The plan gets the warnings. */
const kf_model *kf_branch_with_states(kf_arena *arena, const kf_world *bare, const kf_plan_request *request,
                                      const kf_model *branch, kf_skill_part *part, kf_plan *plan,
                                      kf_error *error);
