#include "plan/roadmap/roadmap.h"

#include "learn/distances.h"
#include "plan/rrt/steer.h"

enum { NEIGHBOURS = 8, TASK_NODES = 8, BLOCK = 512 };
static const double SAME_PLACE = 1e-12;

kf_roadmap kf_roadmap_new(kf_arena *arena, int dof, const bool *turns_freely)
{
    int width = dof;
    for (int j = 0; j < dof; j++)
        width += turns_freely[j];
    return (kf_roadmap){.arena = arena,
                        .turns_freely = turns_freely,
                        .configurations = kf_path_new(arena, dof),
                        .features = kf_path_new(arena, width),
                        .points = kf_path_new(arena, dof)};
}

void kf_roadmap_features(const kf_roadmap *roadmap, const double *q, double *features)
{
    for (int j = 0; j < roadmap->configurations.dof; j++) {
        *features++ = roadmap->turns_freely[j] ? cos(q[j]) : q[j];
        if (roadmap->turns_freely[j])
            *features++ = sin(q[j]);
    }
}

int kf_roadmap_add(kf_roadmap *roadmap, const double *q, bool is_random)
{
    double features[2 * KF_MAX_JOINTS];
    int node = roadmap->nodes.count;
    kf_roadmap_features(roadmap, q, features);
    kf_path_add(&roadmap->configurations, q);
    kf_path_add(&roadmap->features, features);
    *KF_APPEND(roadmap->arena, roadmap->nodes) = (kf_roadmap_node){node, -1, is_random};
    return node;
}

int kf_roadmap_node_at(kf_roadmap *roadmap, const double *q)
{
    double features[2 * KF_MAX_JOINTS] = {0};
    kf_roadmap_features(roadmap, q, features);
    for (int i = 0; i < roadmap->nodes.count; i++)
        if (kf_joints_distance(roadmap->features.dof, features, kf_path_at(&roadmap->features, i)) <
            SAME_PLACE)
            return i;
    return kf_roadmap_add(roadmap, q, false);
}

/* The nearest earlier nodes of a new one, in order; then the nearest in each end's component. */
typedef struct {
    int nodes[NEIGHBOURS + 2]; /* -1 where there is none. */
    double squared[NEIGHBOURS + 2];
    kf_path motions[NEIGHBOURS + 2]; /* Empty where none was found. */
} neighbourhood;

typedef struct {
    const kf_roadmap *roadmap;
    const kf_planning_context *planning;
    const kf_validity_space *space;
    int components[2];
    neighbourhood *neighbourhoods; /* For each new node. */
    kf_arena **arenas;             /* For each task. */
} connection;

static void meet(const connection *c, neighbourhood *n, int node, double squared)
{
    for (int i = NEIGHBOURS; i < NEIGHBOURS + 2; i++) {
        if (squared < n->squared[i] &&
            c->roadmap->nodes.items[node].component == c->components[i - NEIGHBOURS]) {
            n->squared[i] = squared;
            n->nodes[i] = node;
        }
    }
    for (int i = NEIGHBOURS - 1; i >= 0 && squared < n->squared[i]; i--) {
        if (i < NEIGHBOURS - 1) {
            n->squared[i + 1] = n->squared[i];
            n->nodes[i + 1] = n->nodes[i];
        }
        n->squared[i] = squared;
        n->nodes[i] = node;
    }
}

static void find_neighbours(const connection *c, int first, int count, neighbourhood *found)
{
    const kf_path *features = &c->roadmap->features;
    for (int i = 0; i < count * (NEIGHBOURS + 2); i++) {
        found[i % count].nodes[i / count] = -1;
        found[i % count].squared[i / count] = INFINITY;
    }
    for (int block = 0; block < first + count; block += BLOCK) {
        int size = kf_min_int(BLOCK, first + count - block);
        double squared[TASK_NODES * BLOCK];
        kf_squared_distances(features->dof, kf_path_at(features, first), count, kf_path_at(features, block),
                             size, squared);
        for (int i = 0; i < count; i++)
            for (int k = 0; k < kf_min_int(size, first + i - block); k++)
                meet(c, &found[i], block + k, squared[i * size + k]);
    }
}

static bool is_needless(const connection *c, const neighbourhood *n, int index)
{
    const kf_roadmap_node *nodes = c->roadmap->nodes.items;
    for (int i = 0; i < index; i++)
        if (n->nodes[i] == n->nodes[index] ||
            (n->motions[i].count > 0 && nodes[n->nodes[i]].component == nodes[n->nodes[index]].component))
            return true;
    return false;
}

static void turn_near(const kf_roadmap *roadmap, const double *reference, double *q)
{
    kf_turn_near(roadmap->configurations.dof, roadmap->turns_freely, reference, q);
}

/* Empty if there is none. */
static kf_path motion_between(const connection *c, const kf_planning_context *planning, kf_arena *arena,
                              int from, int to)
{
    kf_path motion = kf_path_new(arena, planning->dof);
    double target[KF_MAX_JOINTS];
    kf_joints_copy(planning->dof, kf_path_at(&c->roadmap->configurations, to), target);
    turn_near(c->roadmap, kf_path_add(&motion, kf_path_at(&c->roadmap->configurations, from)), target);
    if (!kf_steer(planning, c->space, target, KF_STEER_TO, &motion) ||
        kf_certify_clear(&c->space->world, planning->isa, motion.points, motion.count - 1,
                         KF_BUDGET_STEP(&planning->termination)) < motion.count - 1)
        motion.count = 0;
    return motion;
}

static void connect_some(void *context, int task, const kf_termination *termination)
{
    const connection *c = context;
    const kf_path *configurations = &c->roadmap->configurations;
    kf_planning_context planning = *c->planning;
    planning.termination = *termination;
    planning.certify_policy = KF_CERTIFY_AT_THE_END;
    int first = c->roadmap->connected + task * TASK_NODES,
        count = kf_min_int(TASK_NODES, configurations->count - first);
    neighbourhood *found = KF_ROW(c->neighbourhoods, task, TASK_NODES);
    c->arenas[task] = kf_arena_new();
    find_neighbours(c, first, count, found);
    for (neighbourhood *n = found; n < found + count; n++) {
        for (int i = 0; i < NEIGHBOURS + 2; i++) {
            if (n->nodes[i] < 0 || is_needless(c, n, i))
                continue;
            n->motions[i] =
                motion_between(c, &planning, c->arenas[task], first + (int)(n - found), n->nodes[i]);
        }
    }
}

/* Union-find: while edges are being added, `component` is only a node's parent. */
static int component_of(kf_roadmap *roadmap, int node)
{
    kf_roadmap_node *nodes = roadmap->nodes.items;
    while (nodes[node].component != node)
        node = nodes[node].component = nodes[nodes[node].component].component;
    return node;
}

static void add_half_edge(kf_roadmap *roadmap, int from, int to, kf_index_range points)
{
    *KF_APPEND(roadmap->arena, roadmap->half_edges) =
        (kf_half_edge){to, roadmap->nodes.items[from].last_half_edge, points};
    roadmap->nodes.items[from].last_half_edge = roadmap->half_edges.count - 1;
}

static void add_edge(kf_roadmap *roadmap, int from, int to, const kf_path *motion)
{
    int a = component_of(roadmap, from), b = component_of(roadmap, to);
    if (a == b)
        return;
    roadmap->nodes.items[kf_max_int(a, b)].component = kf_min_int(a, b);
    kf_index_range points = {roadmap->points.count, roadmap->points.count + motion->count};
    kf_path_add_range(&roadmap->points, motion, 0, motion->count);
    add_half_edge(roadmap, from, to, points);
    add_half_edge(roadmap, to, from, points);
}

void kf_roadmap_connect(kf_roadmap *roadmap, const kf_planning_context *planning,
                        const kf_validity_space *space, const int ends[2])
{
    kf_arena *scratch = kf_arena_new();
    int count = roadmap->nodes.count - roadmap->connected, tasks = (count + TASK_NODES - 1) / TASK_NODES;
    connection c = {roadmap,
                    planning,
                    space,
                    {component_of(roadmap, ends[0]), component_of(roadmap, ends[1])},
                    KF_NEW(scratch, neighbourhood, count),
                    kf_arena_alloc(scratch, (size_t)tasks, sizeof(void *))};
    kf_run_tasks(kf_parallel_options_of(planning), tasks, connect_some, &c);
    for (int i = 0; i < count; i++)
        for (int k = 0; k < NEIGHBOURS + 2; k++)
            if (c.neighbourhoods[i].motions[k].count > 0)
                add_edge(roadmap, roadmap->connected + i, c.neighbourhoods[i].nodes[k],
                         &c.neighbourhoods[i].motions[k]);
    for (int i = 0; i < roadmap->nodes.count; i++)
        roadmap->nodes.items[i].component = component_of(roadmap, i);
    roadmap->connected = roadmap->nodes.count;
    for (int i = 0; i < tasks; i++)
        kf_arena_free(c.arenas[i]);
    kf_arena_free(scratch);
}

static void follow_way(const kf_roadmap *roadmap, int half_edge, kf_path *path)
{
    kf_index_range points = roadmap->half_edges.items[half_edge].points;
    int step = half_edge % 2 ? -1 : 1, first = half_edge % 2 ? points.end - 1 : points.first;
    double turns[KF_MAX_JOINTS];
    const double *origin = kf_path_at(&roadmap->points, first);
    kf_joints_copy(path->dof, origin, turns);
    turn_near(roadmap, kf_path_last(path), turns);
    for (int i = 1; i < points.end - points.first; i++) {
        double *q = kf_path_add(path, kf_path_at(&roadmap->points, first + i * step));
        for (int j = 0; j < path->dof; j++)
            q[j] += turns[j] - origin[j];
    }
}

void kf_roadmap_trace(const kf_roadmap *roadmap, int from, int to, kf_path *path)
{
    kf_arena *scratch = kf_arena_new();
    const kf_half_edge *half_edges = roadmap->half_edges.items;
    int *queue = KF_NEW(scratch, int, roadmap->nodes.count),
        *onwards = KF_NEW(scratch, int, roadmap->nodes.count);
    queue[0] = to;
    onwards[to] = -1;
    for (int next = 0, count = 1; next < count; next++) {
        for (int half_edge = roadmap->nodes.items[queue[next]].last_half_edge; half_edge >= 0;
             half_edge = half_edges[half_edge].previous) {
            if (half_edge != onwards[queue[next]]) {
                onwards[half_edges[half_edge].to] = half_edge ^ 1;
                queue[count++] = half_edges[half_edge].to;
            }
        }
    }
    for (int node = from; node != to; node = half_edges[onwards[node]].to)
        follow_way(roadmap, onwards[node], path);
    kf_arena_free(scratch);
}
