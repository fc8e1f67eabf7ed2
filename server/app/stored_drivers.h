/* Keeps the drivers in memory in step with the stored ones.
 *
 * A driver's document has its settings, its robot's `joint_names`, and for a simulated one a `simulation`:
 * where its arm starts, and how its fingers open. So the daemon starts without loading any robot. */
#pragma once

#include "app/request_context.h"
#include "world/world.h"

/* Sets the members of a document that follow from its robot. `start` is the document's, and may be absent. */
void fit_to_robot(json_t *document, kf_field start, const kf_robot *robot);

/* Stores the document, which is taken over, as a user of its robot and its scene. */
void save_driver(request_context *c, resource *r, json_t *document);

/* Makes the driver of a resource that has been committed. One whose settings are as they were keeps its
 * connection, though a simulated arm goes to its start. */
bool load_driver(services *all, const resource *stored, kf_error *error);

/* Disconnects all drivers, and loads those that are stored. At the start, and after a restore. */
bool load_drivers(services *all, kf_error *error);

/* Keeps executions off the drivers of this name and this robot, either of which is NULL for any, until
 * end_driver_edit. Fails as in_use if an execution has one. It also keeps other edits waiting, so call it
 * before writing, and end the edit whether or not it failed. */
driver_list begin_driver_edit(request_context *c, const char *name, const char *robot);
void end_driver_edit(request_context *c, driver_list edited);

/* For a robot that is being replaced, in the open transaction. Fails as in_use if its joints change under a
 * driver. Returns those that were saved anew, which are to be loaded after the commit. */
resource_list refit_drivers(request_context *c, driver_list edited, const kf_robot *robot);
