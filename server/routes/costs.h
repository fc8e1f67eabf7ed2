/* What requests take of the memory budget. Each estimate is reserved before the work that it stands for. */
#pragma once

#include "app/request_context.h"

/* Runs the handler, unless what it is known to need is refused. What only shows on the way, the trees and the
 * meshes that it reads, is reserved then. A refusal becomes the call's error. */
void handle_within_budget(request_context *c, handler *handle);

/* For a robot, a scene, a model, a demo or a skill that the request may go on to load. */
bool reserve_to_load(request_context *c, const resource *r);

/* For a plan's points as text, or with `as_tree` as JSON values too. */
bool reserve_for_points(request_context *c, const resource *plan, bool as_tree);

/* For settings.limits. Outside a request it is import_mesh_apart. */
kf_mesh_importer import_mesh_within_budget;
