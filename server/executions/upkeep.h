/* The stored executions that nothing is running. */
#pragma once

#include "app/services.h"

/* Fails those that a crash has cut short, or that were active when a backup was made, as `interrupted`.
 * Nothing is ever taken up again. If that cannot be stored, tidy_executions tries again. */
void settle_executions(services *all);

/* Deletes the oldest beyond keep-executions. Call it now and then. */
bool tidy_executions(services *all, kf_error *error);
