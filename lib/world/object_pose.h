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

/* NULL if the list lacks it. */
static inline const kf_transform *kf_find_object_pose(const kf_object_poses *poses, const char *name)
{
    for (int i = 0; i < poses->count; i++)
        if (strcmp(poses->items[i].name, name) == 0)
            return &poses->items[i].pose;
    return NULL;
}
