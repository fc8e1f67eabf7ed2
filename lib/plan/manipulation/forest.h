/* The many trees of the paper's Algorithm 1. Each lies in one mode, and is rooted at the start, at the goal
 * or at one side of a transition. */
#pragma once

#include "plan/manipulation/mode_transition.h"

enum { KF_START_TREE };

typedef struct {
    kf_tree tree;
    kf_mode *mode;
    const kf_mode_transition *transition; /* NULL at the start and the goal. */
    int endpoint_id; /* Trees of one mode lead to the same place if they have the same. */
    int iterations;  /* The iterations that have gone into it. */
    int parent;      /* Towards the tree that stands for its component. */
    int moves_done;  /* In that tree: the most moves that are done anywhere in the component. */
} kf_mode_tree;

/* The two nodes are one configuration, or the roots of a transition. */
typedef struct {
    int trees[2], nodes[2];
} kf_tree_connection;

typedef struct {
    kf_planning_context *planning;
    KF_LIST(kf_mode_tree) trees;
    KF_LIST(kf_tree_connection) connections;
} kf_forest;

/* Returns its index. */
int kf_forest_plant(kf_forest *forest, kf_mode *mode, const double *root, int endpoint_id, int moves_done);

/* A tree on each side, joined to each other and to what is in sight. Both arrays are as in
 * kf_mode_transition. */
void kf_forest_plant_both(kf_forest *forest, const kf_mode_transition *transition, const int endpoint_ids[2],
                          const int moves_done[2]);

int kf_component_of(const kf_forest *forest, int tree);

/* Whether joining two trees of one mode would lead somewhere new. */
bool kf_is_worth_joining(const kf_forest *forest, int a, int b);

/* Algorithm 2, for one other tree. */
bool kf_forest_link(kf_forest *forest, int tree, int node, int other);

/* A path segment of a route that lies in one mode. Its path runs between the far ends of its transitions'
 * ways. */
typedef struct {
    kf_mode *mode;
    kf_path path;
    const kf_mode_transition *ends[2]; /* NULL at the start and the goal. */
} kf_mode_path;

typedef KF_LIST(kf_mode_path) kf_mode_paths;

/* From the start to the root of a tree in its component. */
kf_mode_paths kf_forest_trace(const kf_forest *forest, int goal);
