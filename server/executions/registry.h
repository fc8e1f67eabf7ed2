/* The executions that are in memory: those that are active, and those whose outcome is not yet stored. All
 * others are only in the database. */
#pragma once

#include "executions/execution.h"

execution_registry *execution_registry_new(void);
void execution_registry_free(execution_registry *all);

/* Only one execution is admitted at a time, so that a repeated request finds the first one's key. Nothing
 * else waits for this lock, but the daemon's shutdown. */
void begin_admitting(execution_registry *all);
void end_admitting(execution_registry *all);

/* Call the first before its document is committed, so that it is never taken for an interrupted one. */
void register_execution(execution *e);
void unregister_execution(execution *e);

/* Starts a registered one, which has claimed its driver. It unregisters itself in the end. */
void launch_execution(execution *e);

/* NULL unless it is in memory. The reference is released with the arena. */
execution *hold_execution(kf_arena *arena, execution_registry *all, const char *name);

/* The same for the newest execution of a driver. */
execution *hold_execution_on(kf_arena *arena, execution_registry *all, const driver *d);

int count_executions(execution_registry *all);

/* Has all of them check their plans again. A request that began at that time of kf_now() has written a scene,
 * or a skill, which names one. */
void note_scene_write(services *all, double began);

/* Brakes every arm, and returns when all executions have ended. The daemon must be draining, and still serve
 * its drivers. */
void end_executions(execution_registry *all);
