/* How far a motion stays from the demonstrated path: the Hausdorff distance between the tip's positions, and
 * that between its orientations. So it notices both a detour and a stroke that is left out. */
#pragma once

#include "plan/sequence/segment_sequence.h"

/* The most by which the sequence's solution is beyond the demonstrations' spread or off a pin, in metres,
 * with a radian counted as a quarter of the task's extent. 0 if it is within. */
double kf_excess_of_path(const kf_planning_context *planning, const kf_segment_sequence *sequence);

/* An estimate of that before planning, from how far the constraints have moved the keyframes. */
double kf_expected_excess(const kf_planning_context *planning, const kf_model *chain);

/* Sets the plan's demo_distance and demo_angle. Warns, with the cause, wherever it is beyond the spread, and
 * of each pinned keyframe that gives way. The plan must have passed kf_verify_adherence. */
void kf_report_demo_distance(const kf_planning_context *planning, const kf_segment_sequence *sequence,
                             kf_plan *plan);
