#include "plan/sequence/segment_sequence.h"

#include "constraint/evaluate.h"
#include "plan/common/ends.h"
#include "plan/common/overload.h"
#include "plan/roadmap/ensemble.h"
#include "plan/rrt/guide.h"
#include "plan/sequence/winding.h"

typedef struct {
    kf_planning_context *planning;
    kf_worlds *worlds;
    kf_segment_sequence *sequence;
    kf_plan *plan;
    kf_error *error;
} sequence_builder;

static bool compile(const sequence_builder *l, kf_constraint_bits bits, kf_validity_space *space)
{
    *space = (kf_validity_space){0};
    return kf_constraint_set_compile(l->planning->arena, l->planning->kinematics, l->sequence->constraints,
                                     bits, l->planning->isa, &space->set, l->error) &&
           kf_world_under(l->worlds, bits, KF_UNKNOWN_GRIPPER, &space->world, l->error);
}

/* Adds to `bits` the "at rest" carry of each object that has no carrier in `so_far`. */
static kf_constraint_bits with_resting(const sequence_builder *l, kf_constraint_bits bits,
                                       kf_constraint_bits so_far)
{
    const kf_constraints *constraints = l->sequence->constraints;
    return bits | (kf_hand_over(constraints, l->plan->resting, so_far & kf_carries(constraints, NULL)) &
                   l->plan->resting);
}

static void add_segment(const sequence_builder *l, kf_validity_space space, const kf_stage *stage)
{
    kf_constraint_bits hints = l->sequence->model ? 0 : UINT64_MAX;
    for (int i = stage ? stage->first : 0; stage && i <= stage->last; i++)
        hints |= l->sequence->model->keyframes.items[i].constraints;
    kf_guides_add(l->planning, hints, &space, l->plan);
    l->sequence->segments[l->sequence->segment_count++] =
        (kf_segment_problem){space, stage, kf_ensemble_new(l->planning->arena, l->sequence->turns_freely)};
}

/* Sets the transition after the last segment so far. */
static kf_transition *set_transition(const sequence_builder *l, int keyframe, kf_validity_space space)
{
    kf_transition *transition = &l->sequence->transitions[l->sequence->segment_count];
    *transition = (kf_transition){.keyframe = keyframe,
                                  .space = space,
                                  .candidates = kf_path_new(l->planning->arena, l->planning->dof)};
    return transition;
}

static bool set_given_transition(const sequence_builder *l, const kf_end_kind *kind, const double *given,
                                 kf_validity_space space)
{
    return (set_transition(l, -1, space)->given = kf_admit_end(l->planning, kind, given, &space, l->plan)) !=
           NULL;
}

/* The request's goal, with its continuous joints at the whole turns that are nearest to `near`. */
static const double *choose_goal(const sequence_builder *l, const kf_constraint_set *set, const double *near)
{
    l->sequence->goals =
        kf_goal_turns(l->planning->arena, set, l->sequence->is_bounded, l->planning->options.goal, near);
    return l->sequence->goals.rows;
}

static bool lay_motion(const sequence_builder *l)
{
    const kf_transition *transitions = l->sequence->transitions;
    kf_validity_space space;
    if (!compile(l, kf_constraints_outermost(l->sequence->constraints), &space) ||
        !set_given_transition(l, &KF_START, l->planning->options.start, space))
        return false;
    add_segment(l, space, NULL);
    return set_given_transition(l, &KF_GOAL, choose_goal(l, &space.set, transitions[0].given), space) &&
           kf_end_is_inside(&KF_START, &space.set, transitions[0].given, l->plan) &&
           kf_end_is_inside(&KF_GOAL, &space.set, transitions[1].given, l->plan);
}

/* Sets *own to the validity space of a given start or goal. That end takes the place of the model's, whose
 * space is `there`. If it breaks constraints of that space, a segment is added that joins the two and
 * keeps the other constraints. `carries` are those of that segment. */
static bool space_for_end(const sequence_builder *l, const kf_end_kind *kind, const double *given,
                          const kf_validity_space *there, kf_constraint_bits carries, kf_validity_space *own)
{
    double q[KF_MAX_JOINTS];
    kf_joints_copy(l->planning->dof, given, q);
    kf_clamp_to_limits(l->planning->kinematics, q);
    kf_constraint_bits violated = kf_violated(&there->set, q);
    *own = *there;
    if (!violated)
        return true;
    char names[256];
    kf_constraints_name(l->sequence->constraints, violated, names, sizeof names);
    *KF_APPEND(l->plan->arena, l->plan->warnings) = kf_arena_format(
        l->plan->arena, "the %s is outside %s, so an added segment without that joins it to the skill",
        kind->name, names);
    return compile(l, (there->set.bits & ~violated & ~kf_carries(l->sequence->constraints, NULL)) | carries,
                   own);
}

static bool lay_start(const sequence_builder *l)
{
    const double *start = l->planning->options.start;
    kf_constraint_bits bits = l->sequence->model->keyframes.items->constraints;
    kf_validity_space first, own;
    if (!compile(l, with_resting(l, bits, bits), &first))
        return false;
    if (start) {
        if (!space_for_end(l, &KF_START, start, &first,
                           first.set.bits & kf_carries(l->sequence->constraints, NULL), &own) ||
            !set_given_transition(l, &KF_START, start, own))
            return false;
        if (own.set.bits == first.set.bits)
            return true;
        add_segment(l, own, NULL);
    }
    set_transition(l, 0, first);
    return true;
}

static bool lay_goal(const sequence_builder *l)
{
    const kf_segment_sequence *sequence = l->sequence;
    kf_validity_space last = sequence->transitions[sequence->segment_count].space, own;
    kf_constraint_bits carries = last.set.bits & kf_carries(sequence->constraints, NULL),
                       before = sequence->segments[sequence->segment_count - 1].space.set.bits;
    const double *goal = choose_goal(
        l, &last.set, sequence->model->keyframes.items[sequence->model->keyframes.count - 1].positions);
    if (!space_for_end(l, &KF_GOAL, goal, &last,
                       kf_hand_over(sequence->constraints, carries & before, carries & ~before), &own))
        return false;
    if (own.set.bits != last.set.bits)
        add_segment(l, own, NULL);
    return set_given_transition(l, &KF_GOAL, goal, own);
}

/* A given start or goal may have taken the place of the first keyframe or the last. */
static bool can_hold_keyframes(const sequence_builder *l, int index)
{
    const kf_segment_problem *segment = &l->sequence->segments[index];
    const kf_transition *ends = &l->sequence->transitions[index];
    if (!segment->stage || l->planning->options.effort_scale == 0)
        return true;
    for (int k = segment->stage->first + (ends[0].given != NULL);
         k <= segment->stage->last - (ends[1].given != NULL); k++) {
        if (kf_task_is_overloaded(l->planning, &segment->space.world,
                                  l->sequence->model->keyframes.items[k].positions,
                                  kf_arena_format(l->planning->arena, "at keyframe %d", k), l->plan)) {
            l->plan->failure_info.keyframe = k;
            return false;
        }
    }
    return true;
}

static bool lay_skill(const sequence_builder *l)
{
    const kf_model *model = l->sequence->model;
    if (!lay_start(l))
        return false;
    for (const kf_stage *stage = model->stages.items; stage < model->stages.items + model->stages.count;
         stage++) {
        kf_validity_space along, at_end;
        if (!compile(l, with_resting(l, stage->constraints, stage->constraints), &along) ||
            !compile(l, with_resting(l, model->keyframes.items[stage->last].constraints, stage->constraints),
                     &at_end))
            return false;
        add_segment(l, along, stage);
        set_transition(l, stage->last, at_end);
    }
    bool is_laid = !l->planning->options.goal || lay_goal(l);
    for (int segment = 0; segment < l->sequence->segment_count && is_laid; segment++)
        is_laid = can_hold_keyframes(l, segment);
    return is_laid;
}

bool kf_segment_sequence_make(kf_planning_context *planning, kf_worlds *worlds, const kf_model *model,
                              kf_segment_sequence *sequence, kf_plan *plan, kf_error *error)
{
    const kf_constraints *constraints = worlds->constraints;
    int most_segments = model ? model->stages.count + 2 : 1;
    *sequence =
        (kf_segment_sequence){.model = model,
                              .constraints = constraints,
                              .segments = KF_NEW(planning->arena, kf_segment_problem, most_segments),
                              .transitions = KF_NEW(planning->arena, kf_transition, most_segments + 1)};
    kf_constraint_bits in_use = model ? kf_model_constraints_in_use(model) : UINT64_MAX;
    for (int j = 0; j < planning->dof; j++) {
        const kf_joint *joint = &planning->kinematics->joints[j];
        sequence->is_bounded[j] = joint->wraps && kf_ranges_on_joint(constraints, in_use, joint->name);
        sequence->turns_freely[j] = joint->wraps && !sequence->is_bounded[j];
    }
    sequence_builder l = {planning, worlds, sequence, plan, error};
    if (!model)
        return lay_motion(&l);
    if (planning->options.start)
        sequence->model = kf_model_turned_towards(planning->arena, planning->kinematics, sequence->is_bounded,
                                                  constraints, model, planning->options.start);
    return lay_skill(&l);
}

kf_path_segments kf_path_segments_of(const kf_planning_context *planning, const kf_segment_sequence *sequence,
                                     kf_partial_path *const *partial_paths)
{
    kf_path_segments path_segments = {0};
    const kf_path *nothing = KF_NEW(planning->arena, kf_path, 1);
    for (int segment = 0; segment <= sequence->segment_count; segment++) {
        kf_constraint_bits before = segment > 0 ? sequence->segments[segment - 1].space.set.bits : 0,
                           after = segment < sequence->segment_count
                                       ? sequence->segments[segment].space.set.bits
                                       : 0;
        kf_constraint_bits here = sequence->transitions[segment].space.set.bits;
        if ((here & ~(before | after)) || ((before ^ after) & kf_carries(sequence->constraints, NULL) &&
                                           segment > 0 && segment < sequence->segment_count))
            *KF_APPEND(planning->arena, path_segments) =
                (kf_path_segment){.path = nothing, .space = &sequence->transitions[segment].space};
        if (segment < sequence->segment_count)
            *KF_APPEND(planning->arena, path_segments) =
                (kf_path_segment){.path = partial_paths ? &partial_paths[segment]->path : nothing,
                                  .space = &sequence->segments[segment].space,
                                  .ends_at_rest = sequence->transitions[segment + 1].pinned != NULL};
    }
    return path_segments;
}
