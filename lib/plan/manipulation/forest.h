/* The search trees of Algorithm 1 in Zorina et al. Each lies in one mode, and is rooted at the start, at
 * the goal, or at one side of a mode transition. */
#pragma once

#include "plan/manipulation/mode_transition.h"

enum { KF_START_TREE };

typedef struct {
    kf_tree tree;
    kf_mode *mode;
    const kf_mode_transition *transition; /* NULL at the start and the goal. */
    /* Two trees of one mode with the same id lead to the same place, so joining them gains nothing. */
    int endpoint_id;
    int iterations; /* The iterations that have gone into it. */
    int parent;     /* For union-find over connected trees. */
    /* In a component's representative: the most moves that are finished anywhere in the component. */
    int moves_done;
} kf_mode_tree;

/* Joins two trees. The nodes are the same configuration, or else the two roots of a mode transition. */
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

/* Adds a tree on each side of the transition, and connects them to each other and to nearby trees. Both
 * arrays are indexed as in kf_mode_transition. */
void kf_forest_plant_both(kf_forest *forest, const kf_mode_transition *transition, const int endpoint_ids[2],
                          const int moves_done[2]);

int kf_component_of(const kf_forest *forest, int tree);

/* Whether joining two trees of one mode would lead somewhere new. */
bool kf_is_worth_joining(const kf_forest *forest, int a, int b);

/* Algorithm 2, for one other tree. */
bool kf_forest_link(kf_forest *forest, int tree, int node, int other);

/* A transit or transfer path: the part of a solution that lies in one mode. It runs between the far ends
 * of its transitions' approaches. */
typedef struct {
    kf_mode *mode;
    kf_path path;
    const kf_mode_transition *ends[2]; /* NULL at the start and the goal. */
} kf_mode_path;

typedef KF_LIST(kf_mode_path) kf_mode_paths;

/* The mode paths from the start to the root of the tree `goal`, which must be in the start's component. */
kf_mode_paths kf_forest_trace(const kf_forest *forest, int goal);
