#include "plan/manipulation/forest.h"

#include "plan/rrt/cbirrt.h"

/* The paper tries to link a new tree to all others, which is quadratic. */
enum { FIRST_LINKS = 2 };

int kf_forest_plant(kf_forest *forest, kf_mode *mode, const double *root, int endpoint_id, int moves_done)
{
    kf_arena *arena = forest->planning->arena;
    int index = forest->trees.count;
    kf_mode_tree *planted = KF_APPEND(arena, forest->trees);
    *planted = (kf_mode_tree){.tree.nodes = kf_path_new(arena, forest->planning->dof),
                              .mode = mode,
                              .endpoint_id = endpoint_id,
                              .parent = index,
                              .moves_done = moves_done};
    kf_tree_add(&planted->tree, -1, root);
    *KF_APPEND(arena, mode->trees) = index;
    return index;
}

int kf_component_of(const kf_forest *forest, int tree)
{
    kf_mode_tree *all = forest->trees.items;
    while (all[tree].parent != tree)
        tree = all[tree].parent = all[all[tree].parent].parent;
    return tree;
}

/* Union-find. The oldest tree is the representative, so the start's component is always KF_START_TREE. */
static void join(kf_forest *forest, kf_tree_connection connection)
{
    *KF_APPEND(forest->planning->arena, forest->connections) = connection;
    int a = kf_component_of(forest, connection.trees[0]), b = kf_component_of(forest, connection.trees[1]);
    kf_mode_tree *all = forest->trees.items;
    all[kf_min_int(a, b)].moves_done = kf_max_int(all[a].moves_done, all[b].moves_done);
    all[kf_max_int(a, b)].parent = kf_min_int(a, b);
}

bool kf_is_worth_joining(const kf_forest *forest, int a, int b)
{
    return forest->trees.items[a].endpoint_id != forest->trees.items[b].endpoint_id &&
           kf_component_of(forest, a) != kf_component_of(forest, b);
}

bool kf_forest_link(kf_forest *forest, int tree, int node, int other)
{
    kf_mode_tree *from = &forest->trees.items[other];
    int met = kf_connect(forest->planning, &from->mode->space, &from->tree,
                         kf_path_at(&forest->trees.items[tree].tree.nodes, node));
    if (met >= 0)
        join(forest, (kf_tree_connection){{tree, other}, {node, met}});
    return met >= 0;
}

static void link_to_nearest(kf_forest *forest, int tree)
{
    const kf_mode_tree *all = forest->trees.items;
    const kf_mode *mode = all[tree].mode;
    double passed = -1;
    for (int links = 0; links < FIRST_LINKS; links++) {
        int nearest = -1;
        double least = INFINITY;
        for (const int *other = mode->trees.items; other < mode->trees.items + mode->trees.count; other++) {
            double distance = kf_joints_distance(forest->planning->dof, all[tree].tree.nodes.points,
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

void kf_forest_plant_both(kf_forest *forest, const kf_mode_transition *transition, const int endpoint_ids[2],
                          const int moves_done[2])
{
    kf_tree_connection connection = {0};
    for (int side = 0; side < 2; side++) {
        connection.trees[side] =
            kf_forest_plant(forest, transition->modes[side], kf_path_last(&transition->approaches[side]),
                            endpoint_ids[side], moves_done[side]);
        forest->trees.items[connection.trees[side]].transition = transition;
    }
    join(forest, connection);
    for (int side = 0; side < 2; side++)
        link_to_nearest(forest, connection.trees[side]);
}

/* For each tree, the connection that leads from it towards the goal. A connection is only made between two
 * components, so the trees form no cycle, and there is exactly one. */
static const kf_tree_connection **signposts_to(const kf_forest *forest, int goal)
{
    const kf_tree_connection **next = kf_arena_alloc(forest->planning->arena, (size_t)forest->trees.count,
                                                     sizeof(void *)),
                             *connections = forest->connections.items;
    while (!next[KF_START_TREE])
        for (const kf_tree_connection *b = connections; b < connections + forest->connections.count; b++)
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

kf_mode_paths kf_forest_trace(const kf_forest *forest, int goal)
{
    kf_arena *arena = forest->planning->arena;
    const kf_tree_connection **next = signposts_to(forest, goal);
    kf_mode_paths mode_paths = {0};
    kf_mode_path *mode_path = NULL;
    for (int tree = KF_START_TREE, node = 0;;) {
        const kf_mode_tree *here = &forest->trees.items[tree];
        if (!mode_path || mode_path->mode != here->mode) {
            if (mode_path)
                mode_path->ends[1] = here->transition;
            mode_path = KF_APPEND(arena, mode_paths);
            *mode_path = (kf_mode_path){
                here->mode, kf_path_new(arena, forest->planning->dof), {here->transition, NULL}};
            kf_path_add(&mode_path->path, here->tree.nodes.points);
        }
        const kf_tree_connection *connection = next[tree];
        int side = connection && connection->trees[1] == tree;
        walk(&here->tree, node, connection ? connection->nodes[side] : 0, &mode_path->path);
        if (!connection)
            return mode_paths;
        tree = connection->trees[!side];
        node = connection->nodes[!side];
    }
}
