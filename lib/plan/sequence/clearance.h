/* Plans a sequence again, with the options' clearance. Planning without it first shows where the task itself
 * takes the robot, and tells a blocked way from one that is only narrow. */
#pragma once

#include "plan/sequence/segment_sequence.h"

/* Replaces the sequence's solution, which was found without the clearance. */
bool kf_replan_with_clearance(kf_planning_context *planning, kf_segment_sequence *sequence, kf_plan *plan);
