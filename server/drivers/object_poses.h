/* Where a driver's camera sees objects. The poses are filtered (pose_filter.h), and are in memory only.
 * Each function that is given a driver takes its lock for a moment. */
#pragma once

#include "codec/json/field.h"
#include "drivers/driver.h"
#include "drivers/pose_filter.h"
#include "world/scene.h"

enum { MOST_OBSERVED_OBJECTS = 64 };

typedef struct {
    const char *name;
    kf_transform pose;
    bool has_part[POSE_PARTS];
} pose_observation;

typedef KF_LIST(pose_observation) pose_observations;

/* Reads a list of {name, pose}, which may be absent, into arena. */
pose_observations read_pose_observations(kf_arena *arena, kf_field list);

/* Wakes the driver if an estimate changes. Takes none, and fails as limit_exceeded, if the driver would then
 * have too many objects. */
bool observe_object_poses(driver *d, const pose_observations *seen, kf_error *error);

void forget_object_poses(driver *d);

/* A scene has been written with the object elsewhere. Its pose is forgotten unless it is still being seen. */
void overrule_object_pose(driver *d, const char *name);

/* Rises whenever an estimate changes, and never with noise alone once the estimates have settled. That may
 * happen in silence, with no wake-up, so ask at each state. The poses in force may still be the same. */
int64_t object_poses_revision(driver *d);

/* A copy, in arena. Take the revision first. */
object_estimates estimate_objects(kf_arena *arena, driver *d);

/* The same from estimate_at_once, for a caller that cannot take a later correction. */
object_estimates estimate_objects_at_once(kf_arena *arena, driver *d);

/* The filtered poses, with only those parts that have been seen. A new reference. */
json_t *observed_poses_to_json(driver *d);

/* Gives the poses to the driver that replaces this one, before anyone else has that. */
void hand_over_object_poses(driver *from, driver *to);

/* The poses to lay over a scene: `given`, which are a request's, with the estimates laid over those. An
 * object that is seen where the scene has it is left out, and so is one that the scene lacks. The scene and
 * `given` may be NULL. The result borrows the names. */
kf_object_poses object_poses_in_force(kf_arena *arena, const object_estimates *estimates,
                                      const kf_scene *scene, const kf_object_poses *given);

/* A warning that names the objects that are seen and that the scene lacks; NULL if there are none. */
const char *warn_of_unknown_estimates(kf_arena *arena, const object_estimates *estimates,
                                      const kf_scene *scene);
