#include "plan/objects/forest.h"

#include "plan/search.h"

/* The paper tries to link a new tree to all others, which is quadratic. */
enum { FIRST_LINKS = 2 };

int kf_forest_plant(kf_forest *forest, kf_mode *mode, const double *root, int port, int lead)
{
    kf_arena *arena = forest->planner->arena;
    int index = forest->trees.count;
    kf_sapling *planted = KF_APPEND(arena, forest->trees);
    *planted = (kf_sapling){.tree.nodes = kf_path_new(arena, forest->planner->dof),
                            .mode = mode,
                            .port = port,
                            .parent = index,
                            .lead = lead};
    kf_tree_add(&planted->tree, -1, root);
    *KF_APPEND(arena, mode->trees) = index;
    return index;
}

int kf_component_of(const kf_forest *forest, int tree)
{
    kf_sapling *all = forest->trees.items;
    while (all[tree].parent != tree)
        tree = all[tree].parent = all[all[tree].parent].parent;
    return tree;
}

/* The oldest tree stands for a component, so the start's is always KF_START_TREE. */
static void join(kf_forest *forest, kf_bridge bridge)
{
    *KF_APPEND(forest->planner->arena, forest->bridges) = bridge;
    int a = kf_component_of(forest, bridge.trees[0]), b = kf_component_of(forest, bridge.trees[1]);
    kf_sapling *all = forest->trees.items;
    all[kf_min_int(a, b)].lead = kf_max_int(all[a].lead, all[b].lead);
    all[kf_max_int(a, b)].parent = kf_min_int(a, b);
}

bool kf_is_worth_joining(const kf_forest *forest, int a, int b)
{
    return forest->trees.items[a].port != forest->trees.items[b].port &&
           kf_component_of(forest, a) != kf_component_of(forest, b);
}

bool kf_forest_link(kf_forest *forest, int tree, int node, int other)
{
    kf_sapling *from = &forest->trees.items[other];
    int met = kf_connect(forest->planner, &from->mode->space, &from->tree,
                         kf_path_at(&forest->trees.items[tree].tree.nodes, node));
    if (met >= 0)
        join(forest, (kf_bridge){{tree, other}, {node, met}});
    return met >= 0;
}

static void link_to_nearest(kf_forest *forest, int tree)
{
    const kf_sapling *all = forest->trees.items;
    const kf_mode *mode = all[tree].mode;
    double passed = -1;
    for (int links = 0; links < FIRST_LINKS; links++) {
        int nearest = -1;
        double least = INFINITY;
        for (const int *other = mode->trees.items; other < mode->trees.items + mode->trees.count; other++) {
            double distance = kf_joints_distance(forest->planner->dof, all[tree].tree.nodes.points,
                                                 all[*other].tree.nodes.points);
            if (distance > passed && distance < least && kf_is_worth_joining(forest, tree, *other)) {
                least = distance;
                nearest = *other;
            }
        }
        if (nearest < 0)
            return;
        kf_forest_link(forest, tree, 0, nearest);
        passed = least;
    }
}

void kf_forest_plant_both(kf_forest *forest, const kf_transition *transition, const int ports[2],
                          const int leads[2])
{
    kf_bridge bridge = {0};
    for (int side = 0; side < 2; side++) {
        bridge.trees[side] = kf_forest_plant(forest, transition->modes[side],
                                             kf_path_last(&transition->ways[side]), ports[side], leads[side]);
        forest->trees.items[bridge.trees[side]].transition = transition;
    }
    join(forest, bridge);
    for (int side = 0; side < 2; side++)
        link_to_nearest(forest, bridge.trees[side]);
}

/* By tree, the bridge that leads from it towards the goal. Bridges only ever joined two components, so there
 * is just one. */
static const kf_bridge **signposts_to(const kf_forest *forest, int goal)
{
    const kf_bridge **next =
                        kf_arena_alloc(forest->planner->arena, (size_t)forest->trees.count, sizeof(void *)),
                    *bridges = forest->bridges.items;
    while (!next[KF_START_TREE])
        for (const kf_bridge *b = bridges; b < bridges + forest->bridges.count; b++)
            for (int side = 0; side < 2; side++)
                if (!next[b->trees[side]] && b->trees[side] != goal &&
                    (b->trees[!side] == goal || next[b->trees[!side]]))
                    next[b->trees[side]] = b;
    return next;
}

/* Adds the nodes after `from`, as far as `to`. A parent has a lower index than its children. */
static void walk(const kf_tree *tree, int from, int to, kf_path *path)
{
    kf_path descent = kf_path_new(path->arena, path->dof);
    while (from != to) {
        if (from > to) {
            from = tree->parents.items[from];
            kf_path_add(path, kf_path_at(&tree->nodes, from));
        } else {
            kf_path_add(&descent, kf_path_at(&tree->nodes, to));
            to = tree->parents.items[to];
        }
    }
    while (descent.count > 0)
        kf_path_add(path, kf_path_at(&descent, --descent.count));
}

kf_errands kf_forest_route(const kf_forest *forest, int goal)
{
    kf_arena *arena = forest->planner->arena;
    const kf_bridge **next = signposts_to(forest, goal);
    kf_errands errands = {0};
    kf_errand *errand = NULL;
    for (int tree = KF_START_TREE, node = 0;;) {
        const kf_sapling *here = &forest->trees.items[tree];
        if (!errand || errand->mode != here->mode) {
            if (errand)
                errand->ends[1] = here->transition;
            errand = KF_APPEND(arena, errands);
            *errand =
                (kf_errand){here->mode, kf_path_new(arena, forest->planner->dof), {here->transition, NULL}};
            kf_path_add(&errand->path, here->tree.nodes.points);
        }
        const kf_bridge *bridge = next[tree];
        int side = bridge && bridge->trees[1] == tree;
        walk(&here->tree, node, bridge ? bridge->nodes[side] : 0, &errand->path);
        if (!bridge)
            return errands;
        tree = bridge->trees[!side];
        node = bridge->nodes[!side];
    }
}
