/* Cutting and joining the motions of plans, with all that refers to their points. Nothing here is verified.
 */
#pragma once

#include "trajectory/rate_limits.h"
#include "trajectory/result.h"

/* The state on the quintic at that time. At a point, and while the robot rests, it is exactly the point's. */
void kf_state_at(const kf_trajectory *trajectory, int dof, double time, kf_spline_sample *state);

/* That time itself if the robot rests then. */
double kf_time_of_next_rest(const kf_trajectory *trajectory, int dof, double time);

/* The segment with which the remainder from that time on begins. */
int kf_first_segment_left(const kf_plan *whole, double time);

/* Gives an empty plan the motion of `whole` from that time on. The two share their strings. */
void kf_take_remainder(const kf_plan *whole, double time, const kf_rate_limits *limits, kf_plan *plan);

/* Gives a plan a shorter trajectory, and drops what comes later. What is done at its last point is dropped
 * too, unless the trajectory `ends_after_waits`. So are all close approaches. A copy of the plan from before
 * stays whole until something is appended. */
void kf_end_early(kf_plan *plan, kf_trajectory trajectory, bool ends_after_waits);

/* Gives the plan lists of its own, in which each point has its number in `renumbered`. */
void kf_renumber_points(kf_plan *plan, const int *renumbered);

/* Puts more points on the same curve, so that no edge that moves and begins before `until` takes longer than
 * `longest`, s. A copy of the plan from before stays whole. */
void kf_divide_edges(kf_plan *plan, double longest, double until);

/* Appends a plan that begins at rest where this one ends. `bits` has each of its segments' constraints, as
 * this plan numbers them. The two share their strings. */
void kf_append_motion(kf_plan *plan, const kf_plan *next, const kf_constraint_bits *bits);
