/* The steps of a pick-and-place, as far as a path. */
#pragma once

#include "plan/curve.h"
#include "plan/objects/agenda.h"

/* Fails the plan, with the reason, if it finds none. Adds to the plan's times of search and shortening. */
bool kf_manipulate(kf_planner *planner, const kf_agenda *agenda, kf_stretches *stretches, kf_plan *plan);
