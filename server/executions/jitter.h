/* Steadies the objects that a camera writes into an execution's scene frame by frame, so that their noise
 * does not make the arm twitch. Any other change of a scene counts at once and exactly. Any thread may call
 * these. Times are in seconds of any clock. */
#pragma once

#include "world/object_pose.h"

typedef struct scene_jitter scene_jitter;

/* It lives as long as the arena. */
scene_jitter *scene_jitter_new(kf_arena *arena);

/* A write of the scene has moved the object. */
void note_object_move(scene_jitter *j, const char *name, const kf_transform *from, const kf_transform *to,
                      double now);

/* Rises whenever the steady poses change. That may happen in silence, so ask at each state of the arm. */
int64_t jitter_revision(scene_jitter *j, double now);

/* The poses to lay over the scene, in arena. Take the revision first. */
kf_object_poses steady_poses(kf_arena *arena, scene_jitter *j);
