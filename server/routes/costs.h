/* What each route is known to need of the memory budget before its handler runs. */
#pragma once

#include "app/reservations.h"

memory_estimate reserve_for_route;
