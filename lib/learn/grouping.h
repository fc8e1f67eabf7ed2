/* Which demonstrations go the same way. A mean across two ways would be a way that nobody showed. */
#pragma once

#include "learn/align.h"

enum { KF_MAX_BRANCHES = 16 };

typedef struct {
    int count;
    int *demos; /* In the order of their upload. */
} kf_demo_group;

typedef struct {
    int count;
    /* The timeline's reference is in the first. Then the larger come first. */
    kf_demo_group items[KF_MAX_BRANCHES];
    bool is_crowded; /* There were more ways than fit, so the most alike were taken as one. */
} kf_demo_groups;

/* Tells whether two demos do different things, however near their paths are. */
typedef struct {
    bool (*differ)(const void *context, int a, int b);
    const void *context;
} kf_task_comparison;

kf_demo_groups kf_group_demos(kf_arena *arena, const kf_resampled_demos *demos, const kf_timeline *timeline,
                              const kf_task_comparison *tasks);
