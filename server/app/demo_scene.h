/* Where the obstacles were in a demonstration. */
#pragma once

#include "learn/recording.h"
#include "world/scene.h"

/* A demo keeps the poses of this many obstacles at most. A scene with more is a scan, cut into boxes. */
enum { MOST_KEPT_POSES = 4096 };

/* Those of its first MOST_KEPT_POSES obstacles, in arena. The scene may be NULL. */
kf_object_poses poses_in_scene(kf_arena *arena, const kf_scene *scene);

typedef struct {
    const kf_scene *scene; /* NULL if there is none. */
    const char *name;
    bool overrides_file; /* Its poses take the place of any that the recording has. */
} demo_scene;

/* Gives the recording its object poses, with warnings. Returns whether they are the scene's. */
bool keep_object_poses(kf_recording *recording, const demo_scene *shown_in);

/* Those of the objects that the scene has at another pose, in arena. The scene may be NULL. */
kf_object_poses objects_elsewhere(kf_arena *arena, const kf_object_poses *poses, const kf_scene *scene);
