/* The paper spreads its iterations evenly over all states. Here most go to the first move that the start's
 * trees have not finished, and the later ones are not looked at until then. */
#include "plan/manipulation/mode_search.h"

#include "constraint/evaluate.h"
#include "plan/manipulation/blocked_move.h"
#include "plan/rrt/cbirrt.h"

enum { BURST = 8, PAIRS_COMPARED = 24 };

/* A search that makes no progress in this many iterations is restarted, with new intermediate placements
 * and twice the limit. */
enum { FIRST_PATIENCE = 4096, MOST_PATIENCE = 1 << 17 };

enum { TRIES_TO_GIVE_UP = 12000 };

static const double GROWING = 0.1, LOOKING_BACK = 0.1; /* Chances. */

typedef struct {
    kf_planning_context *planning;
    const kf_manipulation_problem *problem;
    kf_plan *plan;
    kf_arena *arena; /* It holds the search itself too. */
    kf_forest forest;
    KF_LIST(kf_move_search) searches;
    /* The last mode with every object at rest that the start's component has reached. */
    kf_mode *latest;
    kf_path goals;
    int goal; /* The first goal's tree, which the others' follow; or -1 until every move has been found. */
    kf_success_count *ends; /* How often each move's pick and place succeeded before the last restart. */
} mode_search;

static const kf_mode *draw_mode(const mode_search *e, const kf_move_search *search)
{
    kf_random *random = &e->planning->random;
    if (!search)
        return e->latest;
    int kind = kf_random_index(random, 4), regrasps = search->placements.count - KF_FIRST_REGRASP;
    if (kind == 0 && regrasps > 0)
        return search->placements.items[KF_FIRST_REGRASP + kf_random_index(random, regrasps)].placement->mode;
    return kind == 1 ? search->before
                     : search->in_hand[kf_random_index(random, search->object->grasps.count)];
}

/* The priority of a pair of trees. It is highest if one is joined to the start and the other finishes the
 * move, and it falls with the iterations that they have had. */
static double promise_of(const mode_search *e, int search, const int trees[2])
{
    double promise = 1, iterations = 4 * BURST;
    for (int side = 0; side < 2; side++) {
        int component = kf_component_of(&e->forest, trees[side]);
        promise *= component == KF_START_TREE || e->forest.trees.items[component].moves_done > search ? 4 : 1;
        iterations += e->forest.trees.items[trees[side]].iterations;
    }
    return promise / iterations;
}

static bool choose_pair(const mode_search *e, const kf_move_search *search, int chosen[2])
{
    kf_random *random = &e->planning->random;
    double best = 0;
    for (int i = 0; i < PAIRS_COMPARED; i++) {
        const kf_mode *mode = draw_mode(e, search);
        if (!mode || mode->trees.count < 2)
            continue;
        int trees[2];
        for (int side = 0; side < 2; side++)
            trees[side] = mode->trees.items[kf_random_index(random, mode->trees.count)];
        double promise = kf_is_worth_joining(&e->forest, trees[0], trees[1])
                             ? promise_of(e, search ? search->index : e->searches.count, trees)
                             : 0;
        if (promise > best) {
            best = promise;
            memcpy(chosen, trees, sizeof trees);
        }
    }
    return best > 0;
}

/* A demonstration that does not help a tree soon gives way to uniform samples. */
static void draw_sample(const mode_search *e, const kf_move_search *search, const kf_mode_tree *mode_tree,
                        double *q)
{
    kf_planning_context *planning = e->planning;
    const kf_path *nodes = &mode_tree->tree.nodes;
    if (search && mode_tree->mode->held >= 0 && search->move->pose_path.count > 0 &&
        kf_random_between(&planning->random, 0, 1) <
            planning->options.bias * BURST / (BURST + mode_tree->iterations)) {
        kf_joints_copy(planning->dof, kf_path_at(nodes, kf_random_index(&planning->random, nodes->count)), q);
        kf_sample_near_demo(search, mode_tree->mode, q);
    } else {
        kf_sample_uniform(planning->kinematics, &planning->random, nodes->points, q);
    }
    if (mode_tree->mode->space.set.bits)
        kf_project(&mode_tree->mode->space.set, q, 1, &(bool){0});
}

/* Lines 16 to 25 of Algorithm 1, a few times for one pair of trees. Returns false if there is none. */
static bool grow(mode_search *e, kf_move_search *search)
{
    int trees[2];
    if (!choose_pair(e, search, trees))
        return false;
    for (int i = 0; i < BURST; i++) {
        kf_mode_tree *all = e->forest.trees.items;
        /* Mostly extend the smaller tree, which is the one that obstacles confine. */
        int side = (all[trees[1]].tree.nodes.count < all[trees[0]].tree.nodes.count) ^ (i == BURST - 1);
        kf_mode_tree *growing = &all[trees[side]];
        double q[KF_MAX_JOINTS];
        draw_sample(e, search, growing, q);
        e->planning->iterations++;
        growing->iterations++;
        if (search)
            search->iterations++;
        int node = kf_extend(e->planning, &growing->mode->space, &growing->tree, q);
        if (node >= 0 && kf_forest_link(&e->forest, trees[side], node, trees[!side]))
            break;
    }
    return true;
}

/* Fails the plan if no grasp was found at the object's start or goal in `tries` attempts. */
static bool check_reach(const mode_search *e, const kf_move_search *search, int tries)
{
    for (int end = KF_PICK; end <= KF_PLACE; end++) {
        const kf_placement_stats *stats = &search->placements.items[end];
        kf_success_count earlier = e->ends[2 * search->index + end];
        if (stats->placement && stats->all.tried > 0 && earlier.found + stats->all.found == 0 &&
            earlier.tried + stats->all.tried >= tries)
            return kf_fail_on_grasp(search, end, earlier.tried + stats->all.tried, "object_unreachable",
                                    e->plan);
    }
    return true;
}

static void plant_goals(mode_search *e, kf_mode *last)
{
    int done = e->searches.count;
    e->goal = e->forest.trees.count;
    for (int i = 0; i < e->goals.count; i++)
        kf_forest_plant(&e->forest, last, kf_path_at(&e->goals, i), KF_DEPARTING, done + 1);
    if (done == 0)
        kf_forest_link(&e->forest, e->goal, 0, KF_START_TREE);
}

/* The tree of a goal that is joined to the start, or -1. */
static int reached_goal(const mode_search *e)
{
    for (int i = 0; e->goal >= 0 && i < e->goals.count; i++)
        if (kf_component_of(&e->forest, e->goal + i) == KF_START_TREE)
            return e->goal + i;
    return -1;
}

/* Starts the search for the next move, or after the last move adds the goals' trees. */
static void advance(mode_search *e, kf_mode *reached)
{
    int done = e->searches.count;
    e->latest = reached;
    e->planning->progress = done / (e->problem->moves.count + 1.);
    if (done < e->problem->moves.count)
        *KF_APPEND(e->planning->arena, e->searches) =
            kf_move_search_new(&e->forest, e->problem, done, reached);
    else
        plant_goals(e, reached);
}

/* The moves that it has finished. */
static int progress_of(const mode_search *e)
{
    return e->searches.count - (e->goal < 0);
}

static void iterate(mode_search *e)
{
    kf_random *random = &e->planning->random;
    int index = progress_of(e);
    if (index > 0 && kf_random_between(random, 0, 1) < LOOKING_BACK)
        index = kf_random_index(random, index);
    kf_move_search *search = index < e->searches.count ? &e->searches.items[index] : NULL;
    if ((search && kf_random_between(random, 0, 1) >= GROWING) || !grow(e, search))
        if (search)
            kf_sample_mode_transition(search);
}

static bool search(mode_search *e, kf_mode *first, long patience)
{
    kf_forest_plant(&e->forest, first, e->planning->options.start, KF_ARRIVING, 0);
    advance(e, first);
    for (long since = e->planning->iterations; e->planning->iterations - since < patience;) {
        if (reached_goal(e) >= 0)
            return true;
        const kf_move_search *open = e->goal < 0 ? &e->searches.items[e->searches.count - 1] : NULL;
        if (kf_must_stop(e->planning) || (open && !check_reach(e, open, TRIES_TO_GIVE_UP)))
            break;
        if (open && e->forest.trees.items[KF_START_TREE].moves_done > open->index) {
            advance(e, kf_mode_after_move(open));
            since = e->planning->iterations;
        } else {
            iterate(e);
        }
    }
    return false;
}

static void explain_stop(const mode_search *e)
{
    if (e->goal >= 0)
        kf_fail_on_return(&e->forest, e->latest, e->searches.count, e->plan);
    else
        kf_fail_on_move(&e->searches.items[e->searches.count - 1], e->plan);
}

static void keep_tallies(const mode_search *e)
{
    for (int i = 0; i < 2 * e->searches.count; i++) {
        e->ends[i].tried += e->searches.items[i / 2].placements.items[i % 2].all.tried;
        e->ends[i].found += e->searches.items[i / 2].placements.items[i % 2].all.found;
    }
}

/* Frees the other. Of two that got equally far it keeps the earlier, which was not cut short and is smaller.
 */
static mode_search *keep_farther(mode_search *earlier, mode_search *later)
{
    if (earlier && progress_of(earlier) >= progress_of(later)) {
        kf_arena_free(later->arena);
        return earlier;
    }
    kf_arena_free(earlier ? earlier->arena : NULL);
    return later;
}

bool kf_search_modes(kf_planning_context *planning, const kf_manipulation_problem *problem,
                     const kf_mode *first, kf_goal_set *goal_set, kf_mode_paths *mode_paths, kf_plan *plan)
{
    kf_arena *lasting = planning->arena;
    kf_success_count *ends = KF_NEW(lasting, kf_success_count, 2 * problem->moves.count);
    /* The time may run out just after a restart. So the search that got farthest is kept, to explain a
     * failure from, and the others give their memory back. */
    mode_search *farthest = NULL;
    bool found = false;
    kf_path goals = kf_path_new(lasting, planning->dof);
    kf_add_first_goals(planning, goal_set, goal_set->nearby.points, &goals);
    for (int patience = FIRST_PATIENCE, draws = 0; !found && !plan->failure.code;
         patience = kf_min_int(2 * patience, MOST_PATIENCE)) {
        kf_arena *arena = planning->arena = kf_arena_new();
        mode_search *e = KF_NEW(arena, mode_search, 1);
        *e = (mode_search){planning,       problem,    plan,        arena, .forest = {.planning = planning},
                           .goals = goals, .goal = -1, .ends = ends};
        found = search(e, KF_COPY(arena, first, 1), patience);
        planning->arena = lasting;
        if (found) {
            kf_arena_adopt(lasting, arena);
            *mode_paths = kf_forest_trace(&e->forest, reached_goal(e));
        } else {
            keep_tallies(e);
            if (e->goal >= 0)
                kf_add_more_goals(planning, goal_set, ++draws, &goals);
            farthest = keep_farther(farthest, e);
            if (!plan->failure.code && kf_must_stop(planning))
                explain_stop(farthest);
        }
    }
    kf_arena_free(farthest ? farthest->arena : NULL);
    return found;
}
