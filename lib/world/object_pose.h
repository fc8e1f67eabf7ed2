/* Where objects are, apart from their shapes. */
#pragma once

#include <string.h>

#include "base/arena.h"
#include "base/se3.h"

/* The pose of an obstacle's own frame, in the root's. */
typedef struct {
    const char *name;
    kf_transform pose;
} kf_object_pose;

typedef KF_LIST(kf_object_pose) kf_object_poses;

/* With its names. */
static inline kf_object_poses kf_copy_object_poses(kf_arena *arena, const kf_object_poses *poses)
{
    kf_object_poses copy = {0};
    for (int i = 0; i < poses->count; i++)
        *KF_APPEND(arena, copy) =
            (kf_object_pose){kf_arena_text(arena, poses->items[i].name), poses->items[i].pose};
    return copy;
}

/* Returns an index, or -1. */
static inline int kf_object_index(const kf_object_poses *poses, const char *name)
{
    for (int i = 0; i < poses->count; i++)
        if (strcmp(poses->items[i].name, name) == 0)
            return i;
    return -1;
}

/* NULL if the list lacks it. */
static inline const kf_transform *kf_find_object_pose(const kf_object_poses *poses, const char *name)
{
    int index = kf_object_index(poses, name);
    return index >= 0 ? &poses->items[index].pose : NULL;
}

/* The same, for one that is likely to be at an index. Scenes may have thousands, mostly in the same order. */
static inline const kf_transform *kf_find_object_pose_at(const kf_object_poses *poses, int index,
                                                         const char *name)
{
    if (index < poses->count && strcmp(poses->items[index].name, name) == 0)
        return &poses->items[index].pose;
    return kf_find_object_pose(poses, name);
}
