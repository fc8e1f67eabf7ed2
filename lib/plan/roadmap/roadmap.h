/* A forest of valid configurations. Each edge is a motion that is proved clear and inside the constraints. */
#pragma once

#include "plan/common/context.h"

typedef struct {
    int component;      /* The node that represents its connected component. */
    int last_half_edge; /* The newest half edge that leaves it, or -1. */
    bool is_random;     /* It was drawn from the whole space, so such nodes measure a component's size. */
} kf_roadmap_node;

/* Half edges 2i and 2i + 1 are the two directions of one edge. The first follows the order of its points. */
typedef struct {
    int to, previous; /* The node that it leads to; and the previous half edge from the same node, or -1. */
    kf_index_range points;
} kf_half_edge;

typedef struct {
    kf_arena *arena;
    const bool *turns_freely;
    kf_path configurations;
    /* The nodes in the space where distances are measured. There a continuous joint is its cosine and
     * sine. */
    kf_path features;
    kf_path points;
    KF_LIST(kf_roadmap_node) nodes;
    KF_LIST(kf_half_edge) half_edges;
    int connected; /* The nodes before this one have been connected. */
} kf_roadmap;

kf_roadmap kf_roadmap_new(kf_arena *arena, int dof, const bool *turns_freely);

void kf_roadmap_features(const kf_roadmap *roadmap, const double *q, double *features);

/* Returns its index. */
int kf_roadmap_add(kf_roadmap *roadmap, const double *q, bool is_random);

/* Returns the node that equals q up to whole turns, and adds one if there is none. */
int kf_roadmap_node_at(kf_roadmap *roadmap, const double *q);

/* Joins each new node to its neighbours in other components, and to the components of the two `ends`. */
void kf_roadmap_connect(kf_roadmap *roadmap, const kf_planning_context *planning,
                        const kf_validity_space *space, const int ends[2]);

/* Extends the path, which ends at the node `from` up to whole turns, to the node `to` of the same
 * component. */
void kf_roadmap_trace(const kf_roadmap *roadmap, int from, int to, kf_path *path);
