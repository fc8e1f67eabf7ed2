/* The many trees of the paper's Algorithm 1. Each lies in one mode, and is rooted at the start, at the goal
 * or at one side of a transition. */
#pragma once

#include "plan/objects/transition.h"

enum { KF_START_TREE };

typedef struct {
    kf_tree tree;
    kf_mode *mode;
    const kf_transition *transition; /* NULL at the start and the goal. */
    int port;                        /* Trees of one mode lead to the same place if they have the same. */
    int effort;                      /* The iterations that have gone into it. */
    int parent;                      /* Towards the tree that stands for its component. */
    int lead; /* In that tree: the most moves that are done anywhere in the component. */
} kf_sapling;

/* The two nodes are one configuration, or the roots of a transition. */
typedef struct {
    int trees[2], nodes[2];
} kf_bridge;

typedef struct {
    kf_planner *planner;
    KF_LIST(kf_sapling) trees;
    KF_LIST(kf_bridge) bridges;
} kf_forest;

/* Returns its index. */
int kf_forest_plant(kf_forest *forest, kf_mode *mode, const double *root, int port, int lead);

/* A tree on each side, joined to each other and to what is in sight. Both arrays are as in kf_transition. */
void kf_forest_plant_both(kf_forest *forest, const kf_transition *transition, const int ports[2],
                          const int leads[2]);

int kf_component_of(const kf_forest *forest, int tree);

/* Whether joining two trees of one mode would lead somewhere new. */
bool kf_is_worth_joining(const kf_forest *forest, int a, int b);

/* Algorithm 2, for one other tree. */
bool kf_forest_link(kf_forest *forest, int tree, int node, int other);

/* A stretch of a route that lies in one mode. Its path runs between the far ends of its transitions' ways. */
typedef struct {
    kf_mode *mode;
    kf_path path;
    const kf_transition *ends[2]; /* NULL at the start and the goal. */
} kf_errand;

typedef KF_LIST(kf_errand) kf_errands;

/* From the start to the root of a tree in its component. */
kf_errands kf_forest_route(const kf_forest *forest, int goal);
