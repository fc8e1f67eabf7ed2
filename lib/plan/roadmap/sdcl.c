#include "plan/roadmap/sdcl.h"

#include <assert.h>

/* Training takes more than linear time, so it gets a bounded share of the roadmap. */
enum { MOST_KEPT = 2048, MOST_ADDED = 512, REVIEWED = 1024, ROWS_AT_ONCE = 32 };

/* A node whose value is nearer to the surface than this is trained on. */
static const double MARGIN = 0.9;

/* The least value that a strict manifold has at any node of the ends' components. */
static const double ROOMY = 0.7;

/* The kernel is narrowed for as long as it gets more than this share of the training set wrong. */
static const double TOLERATED = 0.03, NARROWING = 1.3, NARROWEST = 1e-3;

void kf_sdcl_release(kf_sdcl_manifold *manifold)
{
    kf_arena_free(manifold->memory);
    manifold->memory = NULL;
}

double kf_sdcl_width(const kf_sdcl_manifold *manifold)
{
    return sqrt(0.5 / manifold->svm.gamma);
}

/* Which end's component to enclose. The paper always takes the goal's, but the smaller one needs a smaller
 * surface. */
static int smaller_end(const kf_roadmap *roadmap, const int ends[2], int so_far)
{
    const kf_roadmap_node *nodes = roadmap->nodes.items;
    int sizes[2] = {0};
    for (int i = 0; i < roadmap->nodes.count; i++)
        for (int end = 0; end < 2; end++)
            sizes[end] += nodes[i].is_random && nodes[i].component == nodes[ends[end]].component;
    return sizes[so_far] > 2 * sizes[!so_far] ? !so_far : so_far;
}

typedef struct {
    const kf_roadmap *roadmap;
    int component; /* The enclosed one. */
    bool *has_node;
    kf_path rows;
    KF_LIST(int) nodes;
    KF_LIST(bool) is_positive;
} examples;

static examples no_examples(kf_arena *arena, const kf_roadmap *roadmap, int end)
{
    return (examples){.roadmap = roadmap,
                      .component = roadmap->nodes.items[end].component,
                      .has_node = KF_NEW(arena, bool, roadmap->nodes.count),
                      .rows = kf_path_new(arena, roadmap->features.dof)};
}

static void add_example(examples *e, int node)
{
    if (e->has_node[node])
        return;
    e->has_node[node] = true;
    kf_path_add(&e->rows, kf_path_at(&e->roadmap->features, node));
    *KF_APPEND(e->rows.arena, e->nodes) = node;
    *KF_APPEND(e->rows.arena, e->is_positive) = e->roadmap->nodes.items[node].component == e->component;
}

/* The SVM's value at each node, signed so that it is positive if the node is classified correctly. */
static const double *margins_of(const examples *e, const kf_svm *svm)
{
    double *margins = KF_NEW(e->rows.arena, double, e->rows.count);
    if (svm->count > 0)
        kf_svm_evaluate(svm, e->rows.points, e->rows.count, margins, NULL);
    for (int i = 0; i < e->rows.count; i++)
        margins[i] *= e->is_positive.items[i] ? 1 : -1;
    return margins;
}

static examples choose_examples(kf_arena *arena, const kf_sdcl_manifold *manifold, const kf_roadmap *roadmap,
                                const int ends[2], kf_random *random)
{
    examples chosen = no_examples(arena, roadmap, ends[manifold->enclosed]),
             reviewed = no_examples(arena, roadmap, ends[manifold->enclosed]);
    add_example(&chosen, ends[0]);
    add_example(&chosen, ends[1]);
    for (int i = 0; i < manifold->svm.count; i++)
        if (kf_random_index(random, manifold->svm.count) < MOST_KEPT)
            add_example(&chosen, manifold->svm.sources[i]);
    for (int node = manifold->seen; node < roadmap->nodes.count; node++)
        add_example(&reviewed, node);
    for (int i = 0; i < kf_min_int(REVIEWED, 2 * manifold->seen); i++)
        add_example(&reviewed, kf_random_index(random, manifold->seen));
    const double *margins = margins_of(&reviewed, &manifold->svm);
    for (int i = 0, most = chosen.nodes.count + MOST_ADDED;
         i < reviewed.nodes.count && chosen.nodes.count < most; i++)
        if (margins[i] < MARGIN)
            add_example(&chosen, reviewed.nodes.items[i]);
    return chosen;
}

void kf_sdcl_learn(kf_sdcl_manifold *manifold, const kf_roadmap *roadmap, const int ends[2],
                   bool encloses_start, double scale, kf_random *random)
{
    double gamma = !manifold->memory ? 0.5 / (scale * scale) : manifold->svm.gamma;
    if (manifold->memory && !manifold->fits && kf_sdcl_width(manifold) > NARROWEST * scale)
        gamma *= NARROWING;
    if (encloses_start)
        manifold->enclosed = 0;
    else
        manifold->enclosed = smaller_end(roadmap, ends, manifold->memory ? manifold->enclosed : 1);
    kf_arena *memory = kf_arena_new();
    examples e = choose_examples(memory, manifold, roadmap, ends, random);
    assert(e.nodes.items); /* The two ends are always among them. */
    kf_sdcl_release(manifold);
    manifold->memory = memory;
    manifold->seen = roadmap->nodes.count;
    manifold->svm = kf_svm_train(memory, e.rows.dof, e.rows.points, e.is_positive.items, e.rows.count, gamma);
    for (int i = 0; i < manifold->svm.count; i++)
        manifold->svm.sources[i] = e.nodes.items[manifold->svm.sources[i]];

    const double *margins = margins_of(&e, &manifold->svm);
    int wrong = 0, crowded = 0;
    for (int i = 0; i < e.rows.count; i++) {
        int component = roadmap->nodes.items[e.nodes.items[i]].component;
        wrong += margins[i] <= 0;
        crowded += margins[i] < ROOMY && (component == roadmap->nodes.items[ends[0]].component ||
                                          component == roadmap->nodes.items[ends[1]].component);
    }
    manifold->fits = manifold->is_strict
                         ? crowded == 0
                         : margins[0] > 0 && margins[1] > 0 && wrong <= TOLERATED * e.rows.count;
}

void kf_sdcl_evaluate(const kf_sdcl_manifold *manifold, const kf_roadmap *roadmap, const double *q, int count,
                      double *values, double *gradients)
{
    int dof = roadmap->configurations.dof, width = roadmap->features.dof;
    double rows[ROWS_AT_ONCE * 2 * KF_MAX_JOINTS], slopes[ROWS_AT_ONCE * 2 * KF_MAX_JOINTS];
    for (int first = 0; first < count; first += ROWS_AT_ONCE) {
        int size = kf_min_int(ROWS_AT_ONCE, count - first);
        for (int i = 0; i < size; i++)
            kf_roadmap_features(roadmap, KF_ROW(q, first + i, dof), KF_ROW(rows, i, width));
        kf_svm_evaluate(&manifold->svm, rows, size, values + first, gradients ? slopes : NULL);
        for (int i = 0, at = 0; gradients && i < size * dof; at += 1 + roadmap->turns_freely[i++ % dof])
            KF_ROW(gradients, first, dof)
        [i] = roadmap->turns_freely[i % dof] ? rows[at] * slopes[at + 1] - rows[at + 1] * slopes[at]
                                             : slopes[at];
    }
}
