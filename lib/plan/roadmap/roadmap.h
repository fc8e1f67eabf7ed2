/* A forest of valid configurations. Each edge is a motion that is proved clear and inside the constraints. */
#pragma once

#include "plan/common/context.h"

typedef struct {
    int component;      /* One node of it, the same for all that are joined; see kf_roadmap_connect. */
    int last_half_edge; /* Of those that leave it, or -1. */
    bool is_random;     /* It was drawn from the whole space, so such nodes measure a component's size. */
} kf_roadmap_node;

/* Ways 2i and 2i + 1 are one edge, in the order of its points and against it. */
typedef struct {
    int to, previous; /* A node, and the way before this one that leaves the same node, or -1. */
    kf_index_range points;
} kf_half_edge;

typedef struct {
    kf_arena *arena;
    const bool *turns_freely;
    kf_path configurations;
    kf_path features; /* Where distances are measured: a freely turning joint is its cosine and sine there. */
    kf_path points;
    KF_LIST(kf_roadmap_node) nodes;
    KF_LIST(kf_half_edge) half_edges;
    int connected; /* The nodes before this one have been connected. */
} kf_roadmap;

kf_roadmap kf_roadmap_new(kf_arena *arena, int dof, const bool *turns_freely);

void kf_roadmap_features(const kf_roadmap *roadmap, const double *q, double *features);

/* Returns its index. */
int kf_roadmap_add(kf_roadmap *roadmap, const double *q, bool is_random);

/* Returns the node that is q but for whole turns, which it adds if there is none. */
int kf_roadmap_node_at(kf_roadmap *roadmap, const double *q);

/* Joins each new node to its neighbours in other components, and to the components of the two `ends`. */
void kf_roadmap_connect(kf_roadmap *roadmap, const kf_planning_context *planning,
                        const kf_validity_space *space, const int ends[2]);

/* Extends path, which ends at the node `from` but for whole turns, to a node of the same component. */
void kf_roadmap_trace(const kf_roadmap *roadmap, int from, int to, kf_path *path);
