/* The paper's samplers are threads that race to fill queues. Here they work in rounds, side by side, and
 * their results are taken in a fixed order. So a seed gives one plan, on any number of threads. */
#include "plan/roadmap/ensemble.h"

#include "plan/roadmap/samplers.h"

/* A round draws one batch from each sampler for every so many nodes, so that sampling keeps pace with the
 * growing cost of training the SVM. */
enum { NODES_PER_BATCH = 96, LEAST_BATCHES = 2, MOST_BATCHES = 32, MANIFOLD_BATCHES = 2 };

/* A larger roadmap is begun again, which bounds its memory under a long time limit. */
enum { MOST_NODES = 1 << 17 };

static const double FIRST_WIDTH = 3; /* The first width of the SVM's kernel, in units of the RRT's range. */

/* SDCL's samples may fill this share of a round. The rest keeps exploring the whole space. */
static const double MANIFOLD_SHARE = 0.75;

static void release(void *context)
{
    kf_ensemble *ensemble = context;
    kf_sdcl_release(&ensemble->manifold);
    kf_arena_free(ensemble->roadmap.arena);
}

kf_ensemble *kf_ensemble_new(kf_arena *arena, const bool *turns_freely)
{
    kf_ensemble *ensemble = KF_NEW(arena, kf_ensemble, 1);
    ensemble->roadmap.turns_freely = turns_freely;
    return kf_arena_defer(arena, release, ensemble);
}

static void start_afresh(kf_ensemble *ensemble, int dof)
{
    release(ensemble);
    kf_arena *arena = kf_arena_new();
    *ensemble = (kf_ensemble){.roadmap = kf_roadmap_new(arena, dof, ensemble->roadmap.turns_freely),
                              .suggested = kf_path_new(arena, dof)};
}

typedef struct {
    kf_sampling sampling;
    kf_ensemble *ensemble;
    int ends[2]; /* Nodes. */
    int batches;
    uint64_t seed;
    kf_sample_batch *results; /* Those of SDCL, then of projection, then of uniform sampling. */
} round_of_work;

static void train_or_sample(void *context, int task, const kf_termination *termination)
{
    (void)termination;
    const round_of_work *r = context;
    int batch = MANIFOLD_BATCHES * r->batches + task - 1;
    kf_random random = kf_random_stream(r->seed, task == 0 ? -1 : batch);
    if (task == 0)
        kf_sdcl_learn(&r->ensemble->manifold, &r->ensemble->roadmap, r->ends,
                      r->sampling.query->encloses_start, FIRST_WIDTH * r->sampling.planning->range, &random);
    else
        (task <= r->batches ? kf_sample_projected : kf_sample_anywhere)(&r->sampling, &random,
                                                                        &r->results[batch]);
}

static void sample_manifold(void *context, int batch, const kf_termination *termination)
{
    (void)termination;
    const round_of_work *r = context;
    kf_random random = kf_random_stream(r->seed, batch);
    kf_sample_manifold(&r->sampling, &random, &r->results[batch]);
}

/* In the paper's order of priority. */
static void take_samples(const round_of_work *r)
{
    kf_ensemble *e = r->ensemble;
    int taken = 0, on_surface = 0, room = KF_DRAWS * r->batches;
    for (; e->suggested.count > 0; e->suggested.count--)
        kf_roadmap_add(&e->roadmap, kf_path_last(&e->suggested), false);
    for (int batch = 0; batch < (MANIFOLD_BATCHES + 2) * r->batches; batch++) {
        const kf_sample_batch *drawn = &r->results[batch];
        bool is_random = batch >= MANIFOLD_BATCHES * r->batches;
        on_surface += drawn->on_surface;
        for (int i = 0; i < drawn->count && taken < room * (is_random ? 1 : MANIFOLD_SHARE); i++, taken++)
            kf_roadmap_add(&e->roadmap, KF_ROW(drawn->q, i, e->suggested.dof), is_random);
    }
    e->leakiness = (double)on_surface / (MANIFOLD_BATCHES * room);
}

/* Sets `nodes` and `ends` to a start and a goal that are joined, if there are any. */
static bool find_joined(const kf_query *query, int nodes[2], kf_index_pair *ends)
{
    kf_roadmap *roadmap = &query->ensemble->roadmap;
    for (ends->second = 0; ends->second < query->goals->count; ends->second++) {
        nodes[1] = kf_roadmap_node_at(roadmap, kf_path_at(query->goals, ends->second));
        for (ends->first = 0; ends->first < query->starts->count; ends->first++) {
            nodes[0] = kf_roadmap_node_at(roadmap, kf_path_at(query->starts, ends->first));
            if (roadmap->nodes.items[nodes[0]].component == roadmap->nodes.items[nodes[1]].component)
                return true;
        }
    }
    return false;
}

bool kf_ensemble_grow(kf_planning_context *planning, const kf_query *query)
{
    kf_ensemble *e = query->ensemble;
    round_of_work r = {.sampling = {planning, query, &e->roadmap, &e->manifold}, .ensemble = e};
    kf_index_pair ends;
    if (!e->roadmap.arena || e->roadmap.nodes.count > MOST_NODES)
        start_afresh(e, planning->dof);
    if (find_joined(query, r.ends, &ends))
        return true;
    for (int end = 0; end < 2; end++) {
        const kf_path *choices = end ? query->goals : query->starts;
        r.ends[end] = kf_roadmap_node_at(
            &e->roadmap, kf_path_at(choices, kf_random_index(&planning->random, choices->count)));
    }
    kf_arena *scratch = kf_arena_new();
    r.batches = kf_min_int(LEAST_BATCHES + e->roadmap.nodes.count / NODES_PER_BATCH, MOST_BATCHES);
    r.seed = kf_random_bits(&planning->random);
    r.results = KF_NEW(scratch, kf_sample_batch, (MANIFOLD_BATCHES + 2) * r.batches);
    if (kf_run_tasks(kf_parallel_options_of(planning), 1 + 2 * r.batches, train_or_sample, &r) &&
        kf_run_tasks(kf_parallel_options_of(planning), MANIFOLD_BATCHES * r.batches, sample_manifold, &r)) {
        take_samples(&r);
        planning->roadmap_nodes += e->roadmap.nodes.count - e->roadmap.connected;
        kf_roadmap_connect(&e->roadmap, planning, query->space, r.ends);
    }
    kf_arena_free(scratch);
    planning->iterations += (long)(MANIFOLD_BATCHES + 2) * r.batches * KF_DRAWS;
    return find_joined(query, r.ends, &ends);
}

bool kf_ensemble_search(kf_planning_context *planning, const kf_query *query, kf_path *path,
                        kf_index_pair *ends)
{
    long last = planning->iterations + query->iterations;
    while (!kf_ensemble_grow(planning, query))
        if (planning->iterations >= last || kf_must_stop(planning))
            return false;
    int nodes[2] = {0};
    find_joined(query, nodes, ends);
    kf_path_restart(path, kf_path_at(query->starts, ends->first));
    kf_roadmap_trace(&query->ensemble->roadmap, nodes[0], nodes[1], path);
    /* The last node may be a rounding error from the goal, or be the start's own. */
    double goal[KF_MAX_JOINTS];
    kf_joints_copy(planning->dof, kf_path_at(query->goals, ends->second), goal);
    kf_turn_near(planning->dof, query->ensemble->roadmap.turns_freely, kf_path_last(path), goal);
    path->count -= path->count > 1;
    kf_path_add(path, goal);
    return true;
}
