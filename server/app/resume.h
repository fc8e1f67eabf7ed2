#pragma once

#include "app/services.h"

/* Queues again the plans that the database has as unfinished. None may be in the queue. Returns how many. */
int resume_plans(services *all, kf_error *error);
