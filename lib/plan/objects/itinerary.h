/* A route through modes, in the terms of any other plan: stretches under carries, with handovers between. */
#pragma once

#include "plan/curve.h"
#include "plan/objects/forest.h"

/* Adds a carry to the plan's constraints for each hold, and its events but for their points. Each event has a
 * stretch of no length, between those of two errands. */
bool kf_itinerary_lay(kf_planner *planner, const kf_agenda *agenda, const kf_errands *errands,
                      kf_stretches *stretches, kf_plan *plan);

/* Once the plan has its points and its segments, gives it the events' points and the objects' poses. */
void kf_itinerary_finish(const kf_agenda *agenda, kf_plan *plan);
