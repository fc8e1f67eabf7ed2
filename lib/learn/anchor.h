/* The frame of reference of a keyframe: an object of the scene, the world, or a blend of its neighbours'. */
#pragma once

#include <stdbool.h>

#include "world/object_pose.h"

/* The hand comes to a pinned keyframe, and leaves it, in that keyframe's frame for this far, m. */
#define KF_APPROACH_DISTANCE 0.055

typedef enum { KF_ANCHOR_FROM_EDIT, KF_ANCHOR_LEARNED, KF_ANCHOR_FROM_CONSTRAINT } kf_anchor_source;

typedef struct {
    const char *position, *orientation; /* The objects that these follow, or NULL. */
    bool has_free_yaw;                  /* Any turn about its own z axis will do; see kf_is_yaw_free. */
    kf_anchor_source source;
    bool stays; /* What follows no object stays in the world. Otherwise it blends. */
} kf_anchor;

typedef enum { KF_FOR_A_GRASP, KF_FOR_A_RELEASE, KF_FOR_NEARNESS } kf_suggestion_reason;

typedef struct {
    const char *object;
    int first, last; /* Keyframes. */
    bool has_free_yaw;
    kf_suggestion_reason reason;
} kf_suggested_anchor;

/* Either may be NULL. */
static inline bool kf_is_same_object(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static inline bool kf_follows_object(const kf_anchor *anchor, const char *object)
{
    return kf_is_same_object(anchor->position, object) || kf_is_same_object(anchor->orientation, object);
}

/* Of an anchor's two objects, only that of the position has the free yaw. */
static inline bool kf_is_yaw_free(const kf_anchor *anchor, const char *object)
{
    return anchor->has_free_yaw && (!anchor->position || kf_is_same_object(anchor->position, object));
}

/* The pose, turned about its own z axis to be as near as it can to `reference`. */
static inline kf_transform kf_with_yaw_of(kf_transform pose, const kf_transform *reference)
{
    double yaw = atan2(kf_dot(reference->x, pose.y) - kf_dot(reference->y, pose.x),
                       kf_dot(reference->x, pose.x) + kf_dot(reference->y, pose.y));
    return kf_compose(pose, kf_rotation((kf_vec3){0, 0, 1}, yaw));
}
