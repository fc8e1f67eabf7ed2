/* The supervisor while a gripper moves, and the arm rests. */
#pragma once

#include "executions/run_state.h"

/* Sets the gripper as the plan has it at its start, if it says. Returns whether the run may go on. */
bool set_gripper_at_start(run_state *r);

/* Carries out the gripper command at which the arm stands, judges a grasp, and moves the run's place on. */
void work_gripper(run_state *r, const kf_plan_piece *piece);
