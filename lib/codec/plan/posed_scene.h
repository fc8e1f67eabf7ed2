/* A request's `object_poses`, which move obstacles for that request alone. */
#pragma once

#include "codec/json/field.h"
#include "world/scene.h"

/* What stands for a position or an orientation that a pose leaves out. */
typedef enum {
    KF_KEEP_MISSING,  /* The obstacle's own. */
    KF_RESET_MISSING, /* The identity's, as a check promises. */
} kf_missing_part;

/* Returns a copy of the scene, in arena, with the obstacles moved; or the scene itself if the list is absent
 * or empty, or after an error. The scene may be NULL, and must outlive the copy. */
const kf_scene *kf_read_posed_scene(kf_arena *arena, kf_field poses, const kf_scene *scene,
                                    kf_missing_part missing);
