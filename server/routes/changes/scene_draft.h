/* A scene with a transaction's changes to its obstacles, before it is stored. Compiling a scan takes seconds,
 * so it is drafted before the write lock is taken, and again only if the scene has changed meanwhile. */
#pragma once

#include "routes/changes/change.h"
#include "routes/world/scenes.h"

typedef struct {
    resource *scene;     /* NULL if no change is of an obstacle. Not yet stored if the skill has no scene. */
    kf_scene *compiled;  /* NULL if the scene stays as it is. The caller frees it. */
    scene_update update; /* Set with `compiled`. */
} scene_draft;

/* `subject` is the skill or the scene in the URL. */
void update_draft(request_context *c, scene_draft *draft, const resource *subject,
                  const change_list *changes);
