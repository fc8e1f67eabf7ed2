#include "plan/search.h"

#include "constraint/evaluate.h"
#include "plan/ensemble.h"
#include "plan/guide.h"
#include "plan/steer.h"

enum { BATCH = KF_MAX_LANES, MOST_STRIDES = 1024, EAGER_ITERATIONS = 512 };

/* The density's kernels grow by their own width in this many iterations, up to WIDEST times it. */
static const double ITERATIONS_TO_WIDEN = 128, WIDEST = 8;

typedef struct {
    kf_planner *planner;
    const kf_query *query;
    int iteration;
    double samples[BATCH * KF_MAX_JOINTS];
} search;

bool kf_draw_shown(const kf_planner *planner, const kf_query *query, kf_random *random, double widest,
                   double *q)
{
    if (!query->shown || kf_random_between(random, 0, 1) >= planner->options.bias)
        return false;
    kf_density_sample(query->shown, random, kf_random_between(random, 1, widest), q);
    for (int j = 0; j < planner->dof; j++)
        q[j] += query->shift[j];
    kf_clamp_to_limits(planner->kinematics, q);
    return true;
}

static void draw_batch(search *s)
{
    kf_planner *planner = s->planner;
    const kf_query *query = s->query;
    double widest = kf_min(1 + s->iteration / ITERATIONS_TO_WIDEN, WIDEST);
    for (int i = 0; i < BATCH; i++) {
        double *q = KF_ROW(s->samples, i, planner->dof);
        if (!kf_draw_shown(planner, query, &planner->random, widest, q)) {
            kf_sample_uniform(planner->kinematics, &planner->random,
                              (i % 2 ? query->starts : query->goals)->points, q);
            if (planner->sampler)
                planner->sampler(planner, query->space, q);
        }
    }
    /* One that fails to project is still a direction. */
    bool inside[BATCH];
    if (query->space->set.bits)
        kf_project(&query->space->set, s->samples, BATCH, inside);
}

/* Grows the tree from *node by up to the range, and moves *node to the new tip. Returns whether it was not
 * stopped on the way. */
static bool stride(kf_planner *planner, const kf_space *space, kf_tree *tree, int *node, const double *target,
                   kf_steering steering, double range)
{
    const double *from = kf_path_at(&tree->nodes, *node);
    double distance = kf_joints_distance(planner->dof, from, target), nearer[KF_MAX_JOINTS];
    if (distance > range) {
        kf_joints_between(planner->dof, from, target, range / distance, nearer);
        target = nearer;
        steering = KF_STEER_TOWARDS;
    }
    return kf_grow(planner, space, tree, node, target, steering);
}

int kf_extend(kf_planner *planner, const kf_space *space, kf_tree *tree, const double *sample)
{
    int nearest = kf_tree_nearest(tree, planner->isa, sample), node = nearest;
    stride(planner, space, tree, &node, sample, KF_STEER_TOWARDS, planner->range);
    if (node == nearest) {
        double opposite[KF_MAX_JOINTS];
        kf_joints_between(planner->dof, kf_path_at(&tree->nodes, node), sample, -1, opposite);
        kf_clamp_to_limits(planner->kinematics, opposite);
        stride(planner, space, tree, &node, opposite, KF_STEER_TOWARDS, planner->range);
    }
    return node == nearest ? -1 : node;
}

int kf_connect(kf_planner *planner, const kf_space *space, kf_tree *tree, const double *target)
{
    int node = kf_tree_nearest(tree, planner->isa, target);
    double before = INFINITY, range = 2 * planner->range;
    for (int strides = 0; strides < MOST_STRIDES; strides++) {
        double left = kf_joints_distance(planner->dof, kf_path_at(&tree->nodes, node), target);
        if (left >= before || !stride(planner, space, tree, &node, target, KF_STEER_TO, range))
            break;
        if (left <= range)
            return node;
        before = left;
    }
    return -1;
}

static void trace(kf_planner *planner, const int nodes[2], kf_path *path, kf_index_pair *ends)
{
    kf_path *backwards = &planner->branch;
    backwards->count = path->count = 0;
    ends->first = kf_tree_trace(&planner->trees[0], nodes[0], backwards);
    for (int i = backwards->count - 1; i > 0; i--)
        kf_path_add(path, kf_path_at(backwards, i));
    ends->second = kf_tree_trace(&planner->trees[1], nodes[1], path);
}

/* Guides have every other turn at first, and fewer when that has not done it. */
static bool is_guided(const search *s)
{
    return s->query->space->guides.count > 0 && s->iteration % (s->iteration < EAGER_ITERATIONS ? 2 : 7) == 0;
}

static bool grow_trees(search *s, kf_path *path, kf_index_pair *ends)
{
    kf_planner *planner = s->planner;
    kf_tree *trees = planner->trees;
    kf_tree_plant(&trees[0], s->query->starts);
    kf_tree_plant(&trees[1], s->query->goals);
    kf_guides_restart(s->query->space);
    for (s->iteration = 0; s->iteration < s->query->iterations; s->iteration++, planner->iterations++) {
        if (s->iteration % BATCH == 0) {
            if (kf_planner_must_stop(planner))
                break;
            draw_batch(s);
        }
        /* Mostly the smaller tree, which is the one that is hemmed in. */
        int side = (trees[1].nodes.count < trees[0].nodes.count) ^ (s->iteration % BATCH == BATCH - 1),
            nodes[2];
        nodes[side] = is_guided(s) ? kf_guides_extend(planner, s->query->space, side)
                                   : kf_extend(planner, s->query->space, &trees[side],
                                               KF_ROW(s->samples, s->iteration % BATCH, planner->dof));
        if (nodes[side] < 0)
            continue;
        nodes[!side] =
            kf_connect(planner, s->query->space, &trees[!side], kf_path_at(&trees[side].nodes, nodes[side]));
        if (nodes[!side] >= 0) {
            trace(planner, nodes, path, ends);
            return true;
        }
    }
    return false;
}

static bool go_directly(const search *s, kf_path *path, kf_index_pair *ends)
{
    const kf_query *query = s->query;
    for (ends->second = 0; ends->second < query->goals->count; ends->second++) {
        for (ends->first = 0; ends->first < query->starts->count; ends->first++) {
            kf_path_restart(path, kf_path_at(query->starts, ends->first));
            if (kf_steer(s->planner, query->space, kf_path_at(query->goals, ends->second), KF_STEER_TO, path))
                return true;
        }
    }
    return false;
}

bool kf_search(kf_planner *planner, const kf_query *query, kf_path *path, kf_index_pair *ends)
{
    search s = {.planner = planner, .query = query};
    while (!kf_planner_must_stop(planner) &&
           (go_directly(&s, path, ends) || (query->ensemble ? kf_ensemble_search(planner, query, path, ends)
                                                            : grow_trees(&s, path, ends)))) {
        int edges = path->count - 1;
        if (planner->rigour != KF_PROVE_PATHS ||
            kf_certify_clear(&query->space->world, planner->isa, path->points, edges,
                             KF_EFFORT_SEARCH(&planner->cutoff)) == edges)
            return true;
        planner->rigour = KF_PROVE_EDGES;
    }
    return false;
}
