/* The paper spreads its iterations evenly over all states. Here most go to the first move that the start's
 * trees have not finished, and the later ones are not looked at until then. */
#include "plan/objects/explore.h"

#include "constraint/evaluate.h"
#include "plan/failure.h"
#include "plan/objects/stage.h"
#include "plan/search.h"

enum { BURST = 8, PAIRS_COMPARED = 24 };

/* A search that gets no further in this many iterations begins anew, with other places for what is parked and
 * twice the patience. */
enum { FIRST_PATIENCE = 4096, MOST_PATIENCE = 1 << 17 };

enum { TRIES_TO_GIVE_UP = 12000 };

static const double GROWING = 0.1, LOOKING_BACK = 0.1; /* Chances. */

typedef struct {
    kf_planner *planner;
    const kf_agenda *agenda;
    kf_plan *plan;
    kf_forest forest;
    KF_LIST(kf_move_stage) stages;
    kf_mode *latest; /* The last placement that the start's trees have reached. */
    int goal;        /* A tree, or -1 until that is the last of all. */
    kf_tally *ends;  /* Of each move's pick and place, in the searches before this one. */
} explorer;

static const kf_mode *draw_mode(const explorer *e, const kf_move_stage *stage)
{
    kf_random *random = &e->planner->random;
    if (!stage)
        return e->latest;
    int kind = kf_random_index(random, 4), regrasps = stage->spots.count - KF_FIRST_REGRASP;
    if (kind == 0 && regrasps > 0)
        return stage->spots.items[KF_FIRST_REGRASP + kf_random_index(random, regrasps)].site->mode;
    return kind == 1 ? stage->before : stage->in_hand[kf_random_index(random, stage->object->grasps.count)];
}

/* Most for a tree that the start has reached and one that finishes the move, and less the more they have had.
 */
static double promise_of(const explorer *e, int stage, const int trees[2])
{
    double promise = 1, effort = 4 * BURST;
    for (int side = 0; side < 2; side++) {
        int component = kf_component_of(&e->forest, trees[side]);
        promise *= component == KF_START_TREE || e->forest.trees.items[component].lead > stage ? 4 : 1;
        effort += e->forest.trees.items[trees[side]].effort;
    }
    return promise / effort;
}

static bool choose_pair(const explorer *e, const kf_move_stage *stage, int chosen[2])
{
    kf_random *random = &e->planner->random;
    double best = 0;
    for (int i = 0; i < PAIRS_COMPARED; i++) {
        const kf_mode *mode = draw_mode(e, stage);
        if (!mode || mode->trees.count < 2)
            continue;
        int trees[2];
        for (int side = 0; side < 2; side++)
            trees[side] = mode->trees.items[kf_random_index(random, mode->trees.count)];
        double promise = kf_is_worth_joining(&e->forest, trees[0], trees[1])
                             ? promise_of(e, stage ? stage->index : e->stages.count, trees)
                             : 0;
        if (promise > best) {
            best = promise;
            memcpy(chosen, trees, sizeof trees);
        }
    }
    return best > 0;
}

/* A demonstration that does not help a tree soon gives way to uniform samples. */
static void draw_sample(const explorer *e, const kf_move_stage *stage, const kf_sapling *sapling, double *q)
{
    kf_planner *planner = e->planner;
    const kf_path *nodes = &sapling->tree.nodes;
    if (stage && sapling->mode->held >= 0 && stage->move->trail.count > 0 &&
        kf_random_between(&planner->random, 0, 1) <
            planner->options.bias * BURST / (BURST + sapling->effort)) {
        kf_joints_copy(planner->dof, kf_path_at(nodes, kf_random_index(&planner->random, nodes->count)), q);
        kf_stage_sample_shown(stage, sapling->mode, q);
    } else {
        kf_sample_uniform(planner->kinematics, &planner->random, nodes->points, q);
    }
    if (sapling->mode->space.set.bits)
        kf_project(&sapling->mode->space.set, q, 1, &(bool){0});
}

/* Lines 16 to 25 of Algorithm 1, a few times for one pair of trees. Returns false if there is none. */
static bool grow(explorer *e, kf_move_stage *stage)
{
    int trees[2];
    if (!choose_pair(e, stage, trees))
        return false;
    for (int i = 0; i < BURST; i++) {
        kf_sapling *all = e->forest.trees.items;
        /* Mostly the smaller tree, which is the one that is hemmed in. */
        int side = (all[trees[1]].tree.nodes.count < all[trees[0]].tree.nodes.count) ^ (i == BURST - 1);
        kf_sapling *growing = &all[trees[side]];
        double q[KF_MAX_JOINTS];
        draw_sample(e, stage, growing, q);
        e->planner->iterations++;
        growing->effort++;
        if (stage)
            stage->iterations++;
        int node = kf_extend(e->planner, &growing->mode->space, &growing->tree, q);
        if (node >= 0 && kf_forest_link(&e->forest, trees[side], node, trees[!side]))
            break;
    }
    return true;
}

static const char *why_missed(const explorer *e, const kf_spot *spot)
{
    kf_plan *plan = e->plan;
    if (!spot->missed_in)
        return "no handle is within the robot's reach";
    const kf_mode *modes[] = {spot->missed_in, spot->site->mode};
    for (int i = 0; i < 2 && modes[i]; i++) {
        kf_constraint_bits violated = kf_violated(&modes[i]->space.set, spot->miss);
        if (violated)
            return kf_arena_format(plan->arena, "in the last that reached it, the robot is outside %s",
                                   kf_blame_constraints(plan, violated));
        if (kf_blame_contact(plan, &modes[i]->space.world, spot->miss))
            return kf_arena_format(plan->arena, "in the last that reached it, '%s' touches '%s'",
                                   plan->blame.bodies[0], plan->blame.bodies[1]);
    }
    return "in the last that reached it, something comes too near to tell";
}

/* Fails the plan if the object's own start or goal has had `tries` and no grasp. */
static bool check_reach(const explorer *e, const kf_move_stage *stage, int tries)
{
    for (int end = KF_PICK; end <= KF_PLACE; end++) {
        const kf_spot *spot = &stage->spots.items[end];
        kf_tally earlier = e->ends[2 * stage->index + end];
        if (spot->site && spot->all.tried > 0 && earlier.found + spot->all.found == 0 &&
            earlier.tried + spot->all.tried >= tries)
            return kf_blame_object(
                e->plan, stage->object, "object_unreachable",
                kf_arena_format(e->plan->arena, "cannot be %s '%s': no grasp was found in %d tries, and %s",
                                end == KF_PICK ? "taken from" : "put on", spot->site->rest.support->name,
                                earlier.tried + spot->all.tried, why_missed(e, spot)));
    }
    return true;
}

/* Opens the next stage, or plants the goal. */
static void advance(explorer *e, kf_mode *reached)
{
    int done = e->stages.count;
    e->latest = reached;
    e->planner->progress = done / (e->agenda->moves.count + 1.);
    if (done < e->agenda->moves.count)
        *KF_APPEND(e->planner->arena, e->stages) = kf_stage_open(&e->forest, e->agenda, done, reached);
    else
        e->goal = kf_forest_plant(&e->forest, reached, e->planner->options.goal, KF_DEPARTING, done + 1);
    if (e->goal >= 0 && done == 0)
        kf_forest_link(&e->forest, e->goal, 0, KF_START_TREE);
}

static void iterate(explorer *e)
{
    kf_random *random = &e->planner->random;
    int index = e->stages.count - (e->goal < 0);
    if (index > 0 && kf_random_between(random, 0, 1) < LOOKING_BACK)
        index = kf_random_index(random, index);
    kf_move_stage *stage = index < e->stages.count ? &e->stages.items[index] : NULL;
    if ((stage && kf_random_between(random, 0, 1) >= GROWING) || !grow(e, stage))
        if (stage)
            kf_stage_sample_transition(stage);
}

static bool search(explorer *e, kf_mode *first, long patience)
{
    kf_forest_plant(&e->forest, first, e->planner->options.start, KF_ARRIVING, 0);
    advance(e, first);
    for (long since = e->planner->iterations; e->planner->iterations - since < patience;) {
        if (e->goal >= 0 && kf_component_of(&e->forest, e->goal) == KF_START_TREE)
            return true;
        const kf_move_stage *open = e->goal < 0 ? &e->stages.items[e->stages.count - 1] : NULL;
        if (kf_planner_must_stop(e->planner) || (open && !check_reach(e, open, TRIES_TO_GIVE_UP)))
            break;
        if (open && e->forest.trees.items[KF_START_TREE].lead > open->index) {
            advance(e, kf_stage_after(open));
            since = e->planner->iterations;
        } else {
            iterate(e);
        }
    }
    return false;
}

static void explain_stop(const explorer *e)
{
    kf_plan *plan = e->plan;
    const char *limit = kf_arena_format(plan->arena, "within %g s", e->planner->options.time_limit);
    if (e->planner->cancelled)
        kf_error_set(&plan->failure, "cancelled", "the plan was cancelled");
    else if (e->goal >= 0)
        kf_error_set(&plan->failure, "timed_out",
                     "%s no motion was found to the robot's goal, after the last place", limit);
    else
        kf_blame_object(
            plan, e->stages.items[e->stages.count - 1].object, "timed_out",
            kf_arena_format(
                plan->arena,
                "could not be moved %s, in move %d of %d; a way may exist, so try a longer time_limit", limit,
                e->stages.count, e->agenda->moves.count));
}

static void keep_tallies(const explorer *e)
{
    for (int i = 0; i < 2 * e->stages.count; i++) {
        e->ends[i].tried += e->stages.items[i / 2].spots.items[i % 2].all.tried;
        e->ends[i].found += e->stages.items[i / 2].spots.items[i % 2].all.found;
    }
}

bool kf_explore_holds(kf_planner *planner, const kf_agenda *agenda, const kf_mode *first, kf_errands *errands,
                      kf_plan *plan)
{
    kf_arena *lasting = planner->arena;
    kf_tally *ends = KF_NEW(lasting, kf_tally, 2 * agenda->moves.count);
    for (int patience = FIRST_PATIENCE; !plan->failure.code;
         patience = kf_min_int(2 * patience, MOST_PATIENCE)) {
        /* A search that is given up gives its memory back. */
        kf_arena *arena = planner->arena = kf_arena_new();
        explorer e = {planner, agenda, plan, .forest = {.planner = planner}, .goal = -1, .ends = ends};
        bool found = search(&e, KF_COPY(arena, first, 1), patience);
        planner->arena = lasting;
        if (found) {
            kf_arena_adopt(lasting, arena);
            *errands = kf_forest_route(&e.forest, e.goal);
            return true;
        }
        if (!plan->failure.code && kf_planner_must_stop(planner))
            explain_stop(&e);
        keep_tallies(&e);
        kf_arena_free(arena);
    }
    return false;
}
