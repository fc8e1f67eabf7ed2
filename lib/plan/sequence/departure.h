/* Says where a plan leaves what was demonstrated, how far, and why. */
#pragma once

#include "plan/sequence/segment_sequence.h"

/* How far the tip is from the demonstrated path, and the demonstrations' spread there. A distance or an angle
 * that is tolerated is 0. */
typedef struct {
    kf_spread gap, spread;
} kf_departure;

/* `departures` are by keyframe, for the way to the next. Also warns of each pinned keyframe that gives way.
 */
void kf_warn_of_departures(const kf_planning_context *planning, const kf_segment_sequence *sequence,
                           const kf_departure *departures, kf_plan *plan);
