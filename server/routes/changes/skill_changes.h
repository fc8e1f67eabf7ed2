/* The changes of a transaction that are not of obstacles. */
#pragma once

#include "routes/changes/scene_draft.h"

/* Within a write transaction. Only the end state is checked, so the order of the changes is free: a
 * constraint may be deleted before the edits that apply it. The draft must be stored already. */
void change_skill(request_context *c, resource *skill, const change_list *changes, const scene_draft *draft);

/* Before any change is stored: gives each new anchor its object's pose, as the changes before it leave that.
 */
void place_new_anchors(request_context *c, const resource *skill, const change_list *changes);
