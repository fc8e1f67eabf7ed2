/* Single-linkage clustering. Two demonstrations are as far apart as they are where they differ most, at the
 * tip or in their posture. The edges of the minimum spanning tree join them, shortest first, unless an edge
 * is too long to be sloppiness. */
#include "learn/grouping.h"

#include <stdlib.h>

#include "base/quantile.h"

enum { COMPARED_PHASES = 48, SEARCHED_SAMPLES = 6 };

/* In features. One person's kinesthetic demonstrations of one way differ by up to about 0.16. */
static const double ALWAYS_APART = 0.2, NEVER_APART = 0.06;

/* Between those, they are apart if they differ by this many times as much as the demonstrations on either
 * side do among themselves, or as they themselves do along most of the way. */
static const double OVER_OTHERS = 4, OVER_ELSEWHERE = 6;

typedef struct {
    int a, b;
    double most, median; /* Of their distance along the way. */
} edge;

/* From where `a` is at a phase to the samples of `b` round that phase. */
static double distance_at(const kf_resampled_demos *demos, const int *samples, int a, int b)
{
    const double *here = KF_ROW(demos->items[a].features, samples[a], demos->feature_count);
    double least = INFINITY;
    for (int k = kf_max_int(samples[b] - SEARCHED_SAMPLES, 0);
         k <= kf_min_int(samples[b] + SEARCHED_SAMPLES, demos->items[b].count - 1); k++) {
        const double *there = KF_ROW(demos->items[b].features, k, demos->feature_count);
        least = kf_min(
            least, kf_max(kf_joints_distance(KF_TIP_FEATURES, here, there),
                          kf_joints_distance(demos->dof, here + KF_TIP_FEATURES, there + KF_TIP_FEATURES)));
    }
    return least;
}

static edge edge_between(const kf_resampled_demos *demos, const kf_timeline *timeline,
                         const kf_task_comparison *tasks, int a, int b)
{
    if (tasks->differ(tasks->context, a, b))
        return (edge){a, b, 2 * ALWAYS_APART, 0};
    double distances[COMPARED_PHASES];
    for (int i = 0; i < COMPARED_PHASES; i++) {
        const int *samples =
            KF_ROW(timeline->samples, i * (timeline->length - 1) / (COMPARED_PHASES - 1), demos->count);
        distances[i] = kf_max(distance_at(demos, samples, a, b), distance_at(demos, samples, b, a));
    }
    double median = kf_quantile(distances, COMPARED_PHASES, 0.5);
    return (edge){a, b, distances[COMPARED_PHASES - 1], median};
}

static int compare_edges(const void *first, const void *second)
{
    const edge *x = first, *y = second;
    return x->most != y->most ? (x->most > y->most) - (x->most < y->most) : x->b - y->b;
}

/* By Prim's algorithm: an edge for each demo but the first, shortest first. */
static edge *spanning_tree(kf_arena *arena, const kf_resampled_demos *demos, const kf_timeline *timeline,
                           const kf_task_comparison *tasks)
{
    edge *tree = KF_NEW(arena, edge, demos->count);
    for (int i = 0; i < demos->count; i++)
        tree[i] = (edge){0, i, INFINITY, 0};
    for (int joined = 1; joined < demos->count; joined++) {
        int nearest = joined;
        for (int i = joined; i < demos->count; i++) {
            edge found = edge_between(demos, timeline, tasks, tree[joined - 1].b, tree[i].b);
            tree[i] = found.most < tree[i].most ? found : tree[i];
            nearest = tree[i].most < tree[nearest].most ? i : nearest;
        }
        edge swapped = tree[joined];
        tree[joined] = tree[nearest];
        tree[nearest] = swapped;
    }
    qsort(tree + 1, (size_t)demos->count - 1, sizeof *tree, compare_edges);
    return tree + 1;
}

/* `within` is the longest edge on either side, or negative if both are single demonstrations. */
static bool are_apart(const edge *e, double within)
{
    return e->most > ALWAYS_APART ||
           (e->most > NEVER_APART && ((within >= 0 && e->most > OVER_OTHERS * within) ||
                                      e->most > OVER_ELSEWHERE * kf_max(e->median, within / 2)));
}

static void join(int *labels, int count, int a, int b)
{
    int kept = kf_min_int(labels[a], labels[b]), gone = kf_max_int(labels[a], labels[b]);
    for (int i = 0; i < count; i++)
        labels[i] = labels[i] == gone ? kept : labels[i];
}

/* By demo: the first demo of its group. */
static int *cluster(kf_arena *arena, const kf_resampled_demos *demos, const kf_timeline *timeline,
                    const kf_task_comparison *tasks, bool *is_crowded)
{
    const edge *tree = spanning_tree(arena, demos, timeline, tasks);
    int count = demos->count, groups = count, *labels = KF_NEW(arena, int, count);
    double *within = KF_NEW(arena, double, count);
    for (int i = 0; i < count; i++) {
        labels[i] = i;
        within[i] = -1;
    }
    for (const edge *e = tree; e < tree + count - 1; e++) {
        if (are_apart(e, kf_max(within[labels[e->a]], within[labels[e->b]])))
            continue;
        join(labels, count, e->a, e->b);
        within[labels[e->a]] = e->most;
        groups--;
    }
    *is_crowded = groups > KF_MAX_BRANCHES;
    for (const edge *e = tree; groups > KF_MAX_BRANCHES; e++) {
        groups -= labels[e->a] != labels[e->b];
        join(labels, count, e->a, e->b);
    }
    return labels;
}

static kf_demo_group group_of(kf_arena *arena, const int *labels, int count, int label)
{
    kf_demo_group group = {.demos = KF_NEW(arena, int, count)};
    for (int i = 0; i < count; i++)
        if (labels[i] == label)
            group.demos[group.count++] = i;
    return group;
}

kf_demo_groups kf_group_demos(kf_arena *arena, const kf_resampled_demos *demos, const kf_timeline *timeline,
                              const kf_task_comparison *tasks)
{
    kf_arena *scratch = kf_arena_new();
    kf_demo_groups groups = {.count = 1};
    const int *labels = cluster(scratch, demos, timeline, tasks, &groups.is_crowded);
    groups.items[0] = group_of(arena, labels, demos->count, labels[timeline->reference]);
    for (int label = 0; label < demos->count; label++) {
        if (labels[label] != label || label == labels[timeline->reference])
            continue;
        kf_demo_group group = group_of(arena, labels, demos->count, label);
        int at = groups.count++;
        for (; at > 1 && groups.items[at - 1].count < group.count; at--)
            groups.items[at] = groups.items[at - 1];
        groups.items[at] = group;
    }
    kf_arena_free(scratch);
    return groups;
}
