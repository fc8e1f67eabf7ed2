/* Makes a route through modes shorter, with the same ends. */
#pragma once

#include "plan/objects/forest.h"

void kf_polish(kf_planner *planner, const kf_agenda *agenda, kf_errands *errands);
