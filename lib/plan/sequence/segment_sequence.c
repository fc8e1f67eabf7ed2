#include "plan/sequence/segment_sequence.h"

#include "constraint/evaluate.h"
#include "plan/common/ends.h"
#include "plan/common/gripper_waits.h"
#include "plan/common/overload.h"
#include "plan/roadmap/ensemble.h"
#include "plan/rrt/guide.h"
#include "plan/sequence/chain.h"
#include "plan/sequence/given_ends.h"
#include "plan/sequence/pins.h"
#include "plan/sequence/task_states.h"
#include "plan/sequence/winding.h"

static const double SHORTEST_PAUSE = 0.01; /* s */

typedef struct {
    kf_planning_context *planning;
    kf_worlds *worlds;
    kf_segment_sequence *sequence;
    kf_plan *plan;
    kf_error *error;
} sequence_builder;

static bool compile(const sequence_builder *l, kf_constraint_bits bits, kf_scene_state state,
                    kf_gripper_state gripper, kf_validity_space *space)
{
    return kf_space_in(l->worlds, bits, state, gripper, l->planning->isa, space, l->error);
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

/* The request's joint goal, with its continuous joints at the whole turns that are nearest to `near`. */
static const double *choose_goal(const sequence_builder *l, const kf_constraint_set *set, const double *near)
{
    l->sequence->goals =
        kf_goal_turns(l->planning->arena, set, l->sequence->is_bounded, l->planning->options.goal, near);
    return l->sequence->goals.rows;
}

static bool set_pose_transition(const sequence_builder *l, const double *near, kf_validity_space space)
{
    kf_transition *goal = set_transition(l, -1, space);
    goal->goal_set = kf_goal_set_new(l->planning, &goal->space, near, l->plan);
    goal->given = goal->goal_set ? goal->goal_set->nearby.points : NULL;
    return goal->given != NULL;
}

static bool lay_motion(const sequence_builder *l)
{
    const kf_transition *transitions = l->sequence->transitions;
    kf_validity_space space;
    kf_constraint_bits bits = kf_constraints_outermost(l->sequence->constraints);
    kf_scene_state state;
    if (!kf_state_of_motion(l->worlds, bits, l->plan, &state, l->error) ||
        !compile(l, bits, state, l->plan->gripper_at_start, &space) ||
        !set_given_transition(l, &KF_START, l->planning->options.start, space))
        return false;
    add_segment(l, space, NULL);
    const double *start = transitions[0].given;
    bool has_goal = l->planning->pose_goal
                        ? set_pose_transition(l, start, space)
                        : set_given_transition(l, &KF_GOAL, choose_goal(l, &space.set, start), space);
    return has_goal && kf_end_is_inside(&KF_START, &space.set, start, l->plan) &&
           kf_end_is_inside(&KF_GOAL, &space.set, transitions[1].given, l->plan);
}

/* A constraint on an object of the scene is not known while learning, so it may still move a pin. */
static void set_keyframe_transition(const sequence_builder *l, int index, kf_validity_space space)
{
    const kf_model *model = l->sequence->model;
    const kf_keyframe *keyframe = &model->keyframes.items[index];
    kf_transition *transition = set_transition(l, index, space);
    transition->is_exact = kf_keeps_pin(l->planning, l->plan, &l->sequence->tip, keyframe, &space) &&
                           kf_is_inside(&space.set, keyframe->positions);
    transition->stops =
        keyframe->stops ||
        (keyframe->is_pinned && (index == kf_first_keyframe(model) || index == kf_last_keyframe(model)));
}

/* Returns the constraints of the way between a given start or goal and the skill's own end, which has
 * `there`: those that the given one is inside. */
static kf_constraint_bits bits_for_end(const sequence_builder *l, const kf_end_kind *kind,
                                       const double *given, const kf_constraint_set *there, bool *is_outside)
{
    double q[KF_MAX_JOINTS];
    kf_joints_copy(l->planning->dof, given, q);
    kf_clamp_to_limits(l->planning->kinematics, q);
    kf_constraint_bits violated =
        kf_violated(there, q) & kf_constraints_on_configuration(l->sequence->constraints);
    *is_outside = !kf_is_inside(there, q);
    if (violated) {
        char names[256];
        kf_constraints_name(l->sequence->constraints, violated, names, sizeof names);
        *KF_APPEND(l->plan->arena, l->plan->warnings) = kf_arena_format(
            l->plan->arena, "the %s is outside %s, so an added segment without that joins it to the skill",
            kind->name, names);
    }
    return there->bits & ~violated;
}

/* A given end takes the place of the skill's, unless it is outside the constraints there or that must be
 * visited. Then an added segment joins the two. */
static bool lay_start(const sequence_builder *l)
{
    const kf_model *model = l->sequence->model;
    const kf_stage *stage = model->stages.items;
    const double *start = l->planning->options.start;
    kf_constraint_bits bits =
        stage->first == stage->last ? stage->constraints : model->keyframes.items[stage->first].constraints;
    kf_scene_state state =
        stage->first == stage->last ? stage->state : model->keyframes.items[stage->first].state;
    kf_validity_space first, own;
    if (!compile(l, bits, state, kf_gripper_in(model, stage), &first))
        return false;
    if (start) {
        bool is_outside;
        bits = bits_for_end(l, &KF_START, start, &first.set, &is_outside);
        if (!is_outside && !kf_keeps_pin(l->planning, l->plan, &l->sequence->tip,
                                         &model->keyframes.items[stage->first], &first)) {
            kf_warn_of_replaced_end(l->planning->kinematics, model, stage->first, start, l->plan);
            return set_given_transition(l, &KF_START, start, first);
        }
        if (!compile(l, bits, state, kf_gripper_in(model, stage), &own) ||
            !set_given_transition(l, &KF_START, start, own))
            return false;
        add_segment(l, own, NULL);
    }
    set_keyframe_transition(l, stage->first, first);
    return true;
}

kf_scene_state kf_state_after_segment(kf_arena *arena, const kf_segment_sequence *sequence, int segment)
{
    return kf_state_after(arena, sequence->segments[segment].space.set.state,
                          sequence->transitions[segment + 1].space.set.state);
}

static bool lay_goal(const sequence_builder *l)
{
    const kf_segment_sequence *sequence = l->sequence;
    int index = kf_last_keyframe(sequence->model);
    const kf_keyframe *keyframe = &sequence->model->keyframes.items[index];
    kf_validity_space last = sequence->transitions[sequence->segment_count].space, own;
    bool is_pose = l->planning->pose_goal != NULL;
    const double *goal = is_pose ? kf_posture_at_goal(l->planning, &last, keyframe->positions, l->plan)
                                 : choose_goal(l, &last.set, keyframe->positions);
    if (!goal)
        return false;
    bool is_outside;
    kf_constraint_bits bits = bits_for_end(l, &KF_GOAL, goal, &last.set, &is_outside);
    kf_scene_state state = kf_state_after_segment(l->planning->arena, sequence, sequence->segment_count - 1);
    if (!is_outside && !kf_must_be_visited(keyframe)) {
        kf_warn_of_replaced_end(l->planning->kinematics, sequence->model, index, goal, l->plan);
        own = last;
    } else if (compile(l, bits, state, keyframe->gripper, &own)) {
        add_segment(l, own, NULL);
    } else {
        return false;
    }
    return is_pose ? set_pose_transition(l, keyframe->positions, own)
                   : set_given_transition(l, &KF_GOAL, goal, own);
}

/* The gripper is always waited for, and a pause is kept at the demonstrated pace. The pause comes first, so
 * that an object changes hands as soon as the fingers have moved. */
static void add_waits(const sequence_builder *l, int index)
{
    const kf_segment_problem *segment = &l->sequence->segments[index];
    const kf_keyframe *keyframe = &l->sequence->model->keyframes.items[segment->stage->last];
    kf_path_segment waiting = {0};
    kf_add_gripper_waits(
        l->worlds, (kf_grip){segment->space.set.state, kf_gripper_in(l->sequence->model, segment->stage)},
        (kf_grip){kf_state_after_segment(l->planning->arena, l->sequence, index), keyframe->gripper},
        keyframe->gripper_time, &waiting);
    double pause = l->planning->options.pace == KF_PACE_DEMONSTRATED ? keyframe->dwell : 0;
    for (int i = 0; i < waiting.waits.count; i++)
        pause -= waiting.waits.items[i].duration;
    kf_transition *transition = &l->sequence->transitions[index + 1];
    if (pause > SHORTEST_PAUSE)
        *KF_APPEND(l->planning->arena, transition->waits) = (kf_wait){pause, NULL};
    for (int i = 0; i < waiting.waits.count; i++)
        *KF_APPEND(l->planning->arena, transition->waits) = waiting.waits.items[i];
    transition->stops |= transition->waits.count > 0;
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

/* Lays the stage at *next, with those after it whose first keyframes are passed by, and moves *next past
 * them. */
static bool lay_stage(const sequence_builder *l, int *next)
{
    const kf_model *model = l->sequence->model;
    kf_stage *stage = KF_COPY(l->planning->arena, &model->stages.items[*next], 1);
    kf_gripper_state gripper = kf_gripper_in(model, stage);
    kf_validity_space along, at_end;
    if (!compile(l, stage->constraints, stage->state, gripper, &along))
        return false;
    for (++*next; *next < model->stages.count &&
                  kf_is_passed_by(l->planning, l->plan, &model->keyframes.items[stage->last], &along);
         ++*next)
        stage->last = model->stages.items[*next].last;
    const kf_keyframe *last = &model->keyframes.items[stage->last];
    if (!compile(l, last->constraints, last->state, gripper, &at_end))
        return false;
    add_segment(l, along, stage);
    set_keyframe_transition(l, stage->last, at_end);
    return true;
}

static bool lay_skill(const sequence_builder *l)
{
    if (!lay_start(l))
        return false;
    for (int next = 0; next < l->sequence->model->stages.count;)
        if (!lay_stage(l, &next))
            return false;
    bool is_laid = !(l->planning->options.goal || l->planning->pose_goal) || lay_goal(l);
    for (int segment = 0; segment < l->sequence->segment_count && is_laid; segment++) {
        if (l->sequence->segments[segment].stage)
            add_waits(l, segment);
        is_laid = can_hold_keyframes(l, segment);
    }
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
                              .worlds = worlds,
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
    sequence->tip = kf_tip_reacher(planning->arena, planning->kinematics);
    if (planning->options.start)
        sequence->model = kf_model_turned_towards(planning->arena, planning->kinematics, sequence->is_bounded,
                                                  constraints, model, planning->options.start);
    return lay_skill(&l);
}

void kf_segment_sequence_restart(const kf_planning_context *planning, kf_segment_sequence *sequence)
{
    sequence->only_follows = false;
    sequence->round = sequence->blocked = 0;
    sequence->solution = NULL;
    for (int i = 0; i < sequence->segment_count; i++)
        sequence->segments[i].ensemble = kf_ensemble_new(planning->arena, sequence->turns_freely);
    for (kf_transition *t = sequence->transitions; t <= sequence->transitions + sequence->segment_count;
         t++) {
        t->draws = 0;
        t->candidates = kf_path_new(planning->arena, planning->dof);
        memset(&t->partial_paths, 0, sizeof t->partial_paths);
    }
}
