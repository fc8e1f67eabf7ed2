/* The first round goes straight through, by the best candidate of each gate. When a leg fails, the fault may
 * be in any earlier choice. So each further round gives every gate more candidates, arrives at as many of
 * them as it can behind the blocked leg, and tries that leg again from all of them with twice the effort. */
#include "plan/route.h"

#include "plan/failure.h"
#include "plan/follow.h"
#include "plan/gate.h"
#include "plan/refute.h"

enum { HOP_ITERATIONS = 128, LEG_ITERATIONS = 512, UNGUIDED_ITERATIONS = 4096, MOST_DOUBLINGS = 9 };

/* Trees that fail with this many have stalled. From then on the ensemble gets about as much time as they do.
 */
enum { STALLED_ITERATIONS = 8192, ITERATIONS_PER_DRAW = 4 };

typedef struct {
    kf_planner *planner;
    kf_course *course;
    kf_plan *plan;
    int round;
    kf_path starts, goals;
} router;

static int effort(const router *r, int iterations)
{
    return iterations << kf_min_int(r->round, MOST_DOUBLINGS);
}

static kf_arrival no_arrival(const router *r)
{
    return (kf_arrival){.path = kf_path_new(r->planner->arena, r->planner->dof)};
}

static void arrive(const router *r, kf_gate *gate, int candidate, kf_arrival arrival)
{
    kf_path *left = &gate->candidates;
    kf_joints_copy((--left->count - candidate) * left->dof, kf_path_at(left, candidate + 1),
                   kf_path_at(left, candidate));
    *KF_APPEND(r->planner->arena, gate->arrivals) = arrival;
}

/* Adds each candidate to the goals, turned to be nearest to a configuration. */
static void aim_at(router *r, const kf_gate *gate, const double *near)
{
    for (int i = 0; i < gate->candidates.count; i++)
        kf_turn_near(r->planner->dof, r->course->turns_freely, near,
                     kf_path_add(&r->goals, kf_path_at(&gate->candidates, i)));
}

static bool follow_from(router *r, int index, int from)
{
    const kf_leg *leg = &r->course->legs[index];
    kf_gate *gate = &r->course->gates[index];
    const double *start = kf_path_last(&gate->arrivals.items[from].path);
    double shown_end[KF_MAX_JOINTS];
    kf_leg_shift(r->course, leg, start, shown_end);
    for (int j = 0; j < r->planner->dof; j++)
        shown_end[j] += r->course->model->keyframes.items[leg->stage->last].positions[j];
    r->goals.count = 0;
    aim_at(r, gate + 1, shown_end);

    kf_arrival arrival = no_arrival(r);
    arrival.from = from;
    int goal = kf_follow(r->planner, r->course, leg, start, &r->goals, effort(r, HOP_ITERATIONS), &arrival);
    gate->arrivals.items[from].has_been_left = true;
    if (goal >= 0)
        arrive(r, gate + 1, goal, arrival);
    return goal >= 0;
}

/* The short way round a continuous joint may be the blocked one. Adds goals that take each such joint the
 * other way, with the rest of them at first the short way, and in later rounds either way. */
static void aim_the_long_way(router *r, const kf_gate *gate, const double *start)
{
    int dof = r->planner->dof;
    for (int turned = 0; turned < dof; turned++) {
        if (!r->course->turns_freely[turned])
            continue;
        double near[KF_MAX_JOINTS];
        for (int j = 0; j < dof; j++) {
            bool goes_long = j == turned || (r->round > 1 && kf_random_index(&r->planner->random, 2));
            near[j] = start[j] - (goes_long ? copysign(M_PI, r->goals.points[j] - start[j]) : 0);
        }
        aim_at(r, gate, near);
    }
}

static bool search_by_turns(kf_planner *planner, const kf_leg *leg, kf_query query, kf_path *path,
                            kf_index_pair *ends)
{
    kf_search_method method = planner->options.planner;
    if (method != KF_SEARCH_ENSEMBLE && kf_search(planner, &query, path, ends))
        return true;
    if (method == KF_SEARCH_CBIRRT ||
        (method == KF_SEARCH_AUTOMATIC && query.iterations < STALLED_ITERATIONS))
        return false;
    query.ensemble = leg->ensemble;
    query.iterations /= method == KF_SEARCH_AUTOMATIC ? ITERATIONS_PER_DRAW : 1;
    return kf_search(planner, &query, path, ends);
}

/* From all arrivals to all candidates at once, with the demonstrations only as a bias. */
static bool search_from_all(router *r, int index)
{
    kf_planner *planner = r->planner;
    const kf_leg *leg = &r->course->legs[index];
    kf_gate *gate = &r->course->gates[index];
    r->starts.count = 0;
    for (int i = 0; i < gate->arrivals.count; i++)
        kf_path_add(&r->starts, kf_path_last(&gate->arrivals.items[i].path));

    const double *start = kf_path_at(&r->starts, kf_random_index(&planner->random, r->starts.count));
    double shift[KF_MAX_JOINTS];
    r->goals.count = 0;
    aim_at(r, gate + 1, start);
    if (r->round > 0)
        aim_the_long_way(r, gate + 1, start);
    if (leg->stage)
        kf_leg_shift(r->course, leg, start, shift);

    kf_query query = {&leg->space, &r->starts,
                      &r->goals,   leg->stage ? &leg->stage->density : NULL,
                      shift,       effort(r, leg->stage ? LEG_ITERATIONS : UNGUIDED_ITERATIONS),
                      NULL,        false};
    kf_arrival arrival = no_arrival(r);
    kf_index_pair ends;
    if (!search_by_turns(planner, leg, query, &arrival.path, &ends))
        return false;
    arrival.from = ends.first;
    for (int keyframe = leg->stage ? leg->stage->first + 1 : 0; leg->stage && keyframe < leg->stage->last;
         keyframe++)
        *KF_APPEND(planner->arena, arrival.skipped) = keyframe;
    arrive(r, gate + 1, ends.second % gate[1].candidates.count, arrival);
    return true;
}

/* Arrives at one more candidate of the gate after this leg. */
static bool travel(router *r, int index)
{
    const kf_gate *gate = &r->course->gates[index];
    const kf_plan_options *options = &r->planner->options;
    if (gate[1].candidates.count == 0)
        return false;
    if (!r->course->legs[index].stage || options->reconstruction == KF_RECONSTRUCTION_TRANSITIONS ||
        (options->bias == 0 && options->reconstruction == KF_RECONSTRUCTION_RELAXED))
        return search_from_all(r, index);
    for (int from = 0; from < gate->arrivals.count; from++)
        if ((from == 0 || !gate->arrivals.items[from].has_been_left) && follow_from(r, index, from))
            return true;
    return r->round > 0 && search_from_all(r, index);
}

static bool add_candidates(const router *r, int last_gate)
{
    kf_gate *gates = r->course->gates;
    for (int i = 0; i <= last_gate; i++)
        if (!kf_gate_add_candidates(r->planner, r->course, &gates[i], r->plan))
            return false;
    while (gates->candidates.count > 0) {
        kf_arrival there = no_arrival(r);
        kf_path_add(&there.path, gates->candidates.points);
        arrive(r, gates, 0, there);
    }
    return true;
}

static bool explain(const router *r, int blocked)
{
    kf_plan *plan = r->plan;
    if (r->planner->cancelled)
        return KF_FAIL(&plan->failure, "cancelled", "the plan was cancelled");
    const kf_gate *gate = &r->course->gates[blocked];
    kf_constraint_bits bits = r->course->legs[blocked].space.set.bits;
    plan->blame.keyframe = gate[1].given ? gate->keyframe : gate[1].keyframe;
    return KF_FAIL(
        &plan->failure, "timed_out",
        "within %g s no motion was found from %s to %s%s%s%s; one may exist, so try a longer time_limit",
        r->planner->options.time_limit,
        gate->given ? "the start" : kf_arena_format(plan->arena, "keyframe %d", gate->keyframe),
        gate[1].given ? "the goal" : kf_arena_format(plan->arena, "keyframe %d", gate[1].keyframe),
        bits ? " inside " : "", bits ? kf_blame_constraints(plan, bits) : "",
        r->planner->options.prove_infeasible ? ", nor a proof that there is none" : "");
}

bool kf_route_find(kf_planner *planner, kf_course *course, kf_arrival **arrivals, kf_plan *plan)
{
    kf_path empty = kf_path_new(planner->arena, planner->dof);
    router r = {planner, course, plan, 0, empty, empty};
    for (int blocked = 0;; r.round++) {
        if (!add_candidates(&r, r.round == 0 ? course->leg_count : blocked + 1))
            return false;
        for (int leg = 0; leg < blocked; leg++)
            while (travel(&r, leg)) {
            }
        while (blocked < course->leg_count && travel(&r, blocked))
            planner->progress = (double)++blocked / course->leg_count;
        if (blocked == course->leg_count)
            break;
        if (r.round == 0 && planner->options.prove_infeasible && kf_refute(planner, course, plan))
            return false;
        if (kf_planner_must_stop(planner))
            return explain(&r, blocked);
    }
    for (int leg = course->leg_count - 1, at = 0; leg >= 0; at = arrivals[leg--]->from)
        arrivals[leg] = &course->gates[leg + 1].arrivals.items[at];
    return true;
}
