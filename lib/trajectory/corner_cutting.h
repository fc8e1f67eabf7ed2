/* How much of a curve smoothing may average over, if the motion is to keep the deviations of its corners.
 *
 * A moving average that lasts T averages the motion over the length v T. So each corner allows a longest
 * window, and the speed near it is bounded by that window over T. This is worked out from the curve's shape
 * alone, so it holds for a sharp corner, a fine circle and a tremor alike. */
#pragma once

#include "trajectory/curve.h"

/* Sets windows[span] for the spans between two stops, from `first` up to, but not including, `end`. A window
 * is a length, as in kf_curve.distances. It is infinite where `longest` will do. Returns whether any is
 * finite. */
bool kf_find_windows(kf_arena *arena, const kf_curve *curve, int first, int end, double longest,
                     double *windows);
