#include "plan/sequence/clearance.h"

#include "plan/common/failure.h"
#include "plan/roadmap/ensemble.h"
#include "plan/rrt/taper.h"
#include "plan/sequence/sequential_planner.h"
#include "plan/sequence/transition.h"
#include "world/collision.h"

/* Spaces alternate: a transition's, and then the segment's after it. */
static kf_validity_space *space_at(const kf_segment_sequence *sequence, int index)
{
    return index % 2 ? &sequence->segments[index / 2].space : &sequence->transitions[index / 2].space;
}

static void start_again(const kf_planning_context *planning, kf_segment_sequence *sequence)
{
    for (int i = 0; i <= 2 * sequence->segment_count; i++)
        space_at(sequence, i)->world.clearance = planning->options.clearance;
    kf_segment_sequence_restart(planning, sequence);
}

/* An end, a pin and a handover are where the task is done, so a clearance must not move them. Any other
 * transition may move, if its constraints leave it somewhere to go. */
static bool must_stay(kf_planning_context *planning, const kf_segment_sequence *sequence, int index,
                      const kf_plan *plan)
{
    kf_transition *transition = &sequence->transitions[index];
    if (transition->given || transition->is_exact ||
        sequence->model->keyframes.items[transition->keyframe].kind != KF_KEYFRAME_TRANSITION ||
        sequence->segments[index - 1].space.world.robot != sequence->segments[index].space.world.robot)
        return true;
    kf_transition trial = *transition;
    kf_plan unheard = *plan;
    return !kf_transition_add_candidates(planning, sequence, &trial, &unheard);
}

/* A taper is measured for one set of carried objects, and serves every space that has the same. Returns
 * whether the transition needs any. */
static bool add_tapers(kf_planning_context *planning, const kf_segment_sequence *sequence, int transition,
                       const double *q)
{
    int last = 2 * sequence->segment_count;
    kf_path way = kf_path_new(planning->arena, planning->dof);
    kf_path_add(&way, q);
    const kf_robot *tapered[3] = {NULL};
    /* The segments come first, since it is along them that the robot must get away. */
    const int neighbours[3] = {2 * transition - 1, 2 * transition + 1, 2 * transition};
    for (int n = 0; n < 3; n++) {
        const kf_validity_space *space =
            neighbours[n] >= 0 && neighbours[n] <= last ? space_at(sequence, neighbours[n]) : NULL;
        if (!space || space->world.robot == tapered[0] || space->world.robot == tapered[1])
            continue;
        /* The robot never moves in a transition's own space, whose constraints may leave it no way to. */
        kf_validity_space leaving = *space;
        if (neighbours[n] == 2 * transition)
            leaving.set = kf_constraint_subset(planning->arena, &space->set, 0);
        kf_taper *taper = kf_taper_for(planning, &leaving, &way);
        tapered[n] = taper ? space->world.robot : NULL;
        for (int i = 0; i <= last; i++)
            if (space_at(sequence, i)->world.robot == tapered[n])
                *KF_APPEND(planning->arena, space_at(sequence, i)->world.tapers) = taper;
    }
    return tapered[0] || tapered[1] || tapered[2];
}

static void warn_of_keyframes(const kf_planning_context *planning, const kf_segment_sequence *sequence,
                              kf_plan *plan)
{
    const char *numbers = "";
    int count = 0;
    for (int i = 0; i < sequence->segment_count; i++) {
        const kf_segment_problem *segment = &sequence->segments[i];
        const kf_collision_kernel *kernel = kf_collision_kernel_for(planning->isa);
        kf_world without = segment->space.world;
        without.clearance = 0;
        for (int k = segment->stage ? segment->stage->first + 1 : 0;
             segment->stage && k <= segment->stage->last; k++) {
            const double *q = sequence->model->keyframes.items[k].positions;
            bool is_kept = k == segment->stage->last &&
                           (sequence->transitions[i + 1].given || sequence->transitions[i + 1].fixed);
            if (!is_kept && kernel->colliding(&segment->space.world, q, 1) &&
                !kernel->colliding(&without, q, 1)) {
                numbers = kf_arena_format(planning->arena, "%s%s%d", numbers, count ? ", " : "", k);
                count++;
            }
        }
    }
    if (count > 0)
        *KF_APPEND(plan->arena, plan->warnings) = kf_arena_format(
            plan->arena, "to keep the clearance, the motion leaves the demonstrated way at keyframe%s %s",
            count > 1 ? "s" : "", numbers);
}

static bool search_with_tapers(kf_planning_context *planning, kf_segment_sequence *sequence,
                               const kf_plan *plan)
{
    kf_plan unheard = *plan; /* Takes the search's own failure, which would not blame the clearance. */
    kf_round_outcome outcome = kf_plan_round(planning, sequence, &unheard);
    while (outcome == KF_BLOCKED && !kf_must_stop(planning)) {
        kf_widen_tapers(&sequence->segments[sequence->blocked].space.world);
        outcome = kf_plan_round(planning, sequence, &unheard);
    }
    return outcome == KF_FOUND;
}

bool kf_replan_with_clearance(kf_planning_context *planning, kf_segment_sequence *sequence, kf_plan *plan)
{
    int count = sequence->segment_count;
    kf_partial_path **without = sequence->solution;
    start_again(planning, sequence);
    for (int i = 0; i <= count; i++) {
        const double *q = i < count ? without[i]->path.points : kf_path_last(&without[i - 1]->path);
        if (must_stay(planning, sequence, i, plan) && add_tapers(planning, sequence, i, q))
            sequence->transitions[i].fixed = q;
    }
    if (search_with_tapers(planning, sequence, plan)) {
        warn_of_keyframes(planning, sequence, plan);
        return true;
    }
    if (kf_fail_if_cancelled(planning, plan))
        return false;
    kf_nearest_obstacle tightest = {.distance = INFINITY};
    for (int i = 0; i < count; i++)
        kf_find_tightest_place(planning, &sequence->segments[i].space.world, &without[i]->path, &tightest);
    return kf_fail_on_clearance(planning, &tightest, plan, &plan->failure);
}
