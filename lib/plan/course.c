#include "plan/course.h"

#include "constraint/evaluate.h"
#include "plan/ends.h"
#include "plan/ensemble.h"
#include "plan/guide.h"
#include "plan/winding.h"

typedef struct {
    kf_planner *planner;
    kf_worlds *worlds;
    kf_course *course;
    kf_plan *plan;
    kf_error *error;
} layer;

static bool compile(const layer *l, kf_constraint_bits bits, kf_space *space)
{
    *space = (kf_space){0};
    return kf_constraint_set_compile(l->planner->arena, l->planner->kinematics, l->course->constraints, bits,
                                     l->planner->isa, &space->set, l->error) &&
           kf_world_under(l->worlds, bits, &space->world, l->error);
}

/* The bits, with the rest of each object that has no carrier in `so_far`. */
static kf_constraint_bits with_resting(const layer *l, kf_constraint_bits bits, kf_constraint_bits so_far)
{
    const kf_constraints *constraints = l->course->constraints;
    return bits | (kf_hand_over(constraints, l->plan->resting, so_far & kf_carries(constraints, NULL)) &
                   l->plan->resting);
}

static void add_leg(const layer *l, kf_space space, const kf_stage *stage)
{
    kf_constraint_bits hints = l->course->model ? 0 : UINT64_MAX;
    for (int i = stage ? stage->first : 0; stage && i <= stage->last; i++)
        hints |= l->course->model->keyframes.items[i].constraints;
    kf_guides_add(l->planner, hints, &space, l->plan);
    l->course->legs[l->course->leg_count++] =
        (kf_leg){space, stage, kf_ensemble_new(l->planner->arena, l->course->turns_freely)};
}

/* Sets the gate after the last leg so far. */
static kf_gate *set_gate(const layer *l, int keyframe, kf_space space)
{
    kf_gate *gate = &l->course->gates[l->course->leg_count];
    *gate = (kf_gate){
        .keyframe = keyframe, .space = space, .candidates = kf_path_new(l->planner->arena, l->planner->dof)};
    return gate;
}

static bool set_given_gate(const layer *l, const kf_end_kind *kind, const double *given, kf_space space)
{
    return (set_gate(l, -1, space)->given = kf_admit_end(l->planner, kind, given, &space, l->plan)) != NULL;
}

/* The request's goal at its turn that is nearest to `near`. */
static const double *choose_goal(const layer *l, const kf_constraint_set *set, const double *near)
{
    l->course->goals =
        kf_goal_turns(l->planner->arena, set, l->course->is_bounded, l->planner->options.goal, near);
    return l->course->goals.rows;
}

static bool lay_motion(const layer *l)
{
    const kf_gate *gates = l->course->gates;
    kf_space space;
    if (!compile(l, kf_constraints_outermost(l->course->constraints), &space) ||
        !set_given_gate(l, &KF_START, l->planner->options.start, space))
        return false;
    add_leg(l, space, NULL);
    return set_given_gate(l, &KF_GOAL, choose_goal(l, &space.set, gates[0].given), space) &&
           kf_end_is_inside(&KF_START, &space.set, gates[0].given, l->plan) &&
           kf_end_is_inside(&KF_GOAL, &space.set, gates[1].given, l->plan);
}

/* A given end takes the place of the model's own, whose space is `there`. If it breaks constraints that hold
 * there, it gets a leg of its own instead, which keeps the others. `carries` are those of that leg. Sets *own
 * to the end's space. */
static bool space_for_end(const layer *l, const kf_end_kind *kind, const double *given, const kf_space *there,
                          kf_constraint_bits carries, kf_space *own)
{
    double q[KF_MAX_JOINTS];
    kf_joints_copy(l->planner->dof, given, q);
    kf_clamp_to_limits(l->planner->kinematics, q);
    kf_constraint_bits violated = kf_violated(&there->set, q);
    *own = *there;
    if (!violated)
        return true;
    char names[256];
    kf_constraints_name(l->course->constraints, violated, names, sizeof names);
    *KF_APPEND(l->plan->arena, l->plan->warnings) = kf_arena_format(
        l->plan->arena, "the %s is outside %s, so an added segment without that joins it to the skill",
        kind->name, names);
    return compile(l, (there->set.bits & ~violated & ~kf_carries(l->course->constraints, NULL)) | carries,
                   own);
}

static bool lay_start(const layer *l)
{
    const double *start = l->planner->options.start;
    kf_constraint_bits bits = l->course->model->keyframes.items->constraints;
    kf_space first, own;
    if (!compile(l, with_resting(l, bits, bits), &first))
        return false;
    if (start) {
        if (!space_for_end(l, &KF_START, start, &first,
                           first.set.bits & kf_carries(l->course->constraints, NULL), &own) ||
            !set_given_gate(l, &KF_START, start, own))
            return false;
        if (own.set.bits == first.set.bits)
            return true;
        add_leg(l, own, NULL);
    }
    set_gate(l, 0, first);
    return true;
}

static bool lay_goal(const layer *l)
{
    const kf_course *course = l->course;
    kf_space last = course->gates[course->leg_count].space, own;
    kf_constraint_bits carries = last.set.bits & kf_carries(course->constraints, NULL),
                       before = course->legs[course->leg_count - 1].space.set.bits;
    const double *goal = choose_goal(
        l, &last.set, course->model->keyframes.items[course->model->keyframes.count - 1].positions);
    if (!space_for_end(l, &KF_GOAL, goal, &last,
                       kf_hand_over(course->constraints, carries & before, carries & ~before), &own))
        return false;
    if (own.set.bits != last.set.bits)
        add_leg(l, own, NULL);
    return set_given_gate(l, &KF_GOAL, goal, own);
}

static bool lay_skill(const layer *l)
{
    const kf_model *model = l->course->model;
    if (!lay_start(l))
        return false;
    for (const kf_stage *stage = model->stages.items; stage < model->stages.items + model->stages.count;
         stage++) {
        kf_space along, at_end;
        if (!compile(l, with_resting(l, stage->constraints, stage->constraints), &along) ||
            !compile(l, with_resting(l, model->keyframes.items[stage->last].constraints, stage->constraints),
                     &at_end))
            return false;
        add_leg(l, along, stage);
        set_gate(l, stage->last, at_end);
    }
    return !l->planner->options.goal || lay_goal(l);
}

bool kf_course_lay(kf_planner *planner, kf_worlds *worlds, const kf_model *model, kf_course *course,
                   kf_plan *plan, kf_error *error)
{
    const kf_constraints *constraints = worlds->constraints;
    int most_legs = model ? model->stages.count + 2 : 1;
    *course = (kf_course){.model = model,
                          .constraints = constraints,
                          .legs = KF_NEW(planner->arena, kf_leg, most_legs),
                          .gates = KF_NEW(planner->arena, kf_gate, most_legs + 1)};
    kf_constraint_bits in_use = model ? kf_model_constraints_in_use(model) : UINT64_MAX;
    for (int j = 0; j < planner->dof; j++) {
        const kf_joint *joint = &planner->kinematics->joints[j];
        course->is_bounded[j] = joint->wraps && kf_ranges_on_joint(constraints, in_use, joint->name);
        course->turns_freely[j] = joint->wraps && !course->is_bounded[j];
    }
    layer l = {planner, worlds, course, plan, error};
    if (!model)
        return lay_motion(&l);
    if (planner->options.start)
        course->model = kf_model_turned_towards(planner->arena, planner->kinematics, course->is_bounded,
                                                constraints, model, planner->options.start);
    return lay_skill(&l);
}

kf_stretches kf_course_stretches(const kf_planner *planner, const kf_course *course,
                                 kf_arrival *const *arrivals)
{
    kf_stretches stretches = {0};
    const kf_path *nothing = KF_NEW(planner->arena, kf_path, 1);
    for (int leg = 0; leg <= course->leg_count; leg++) {
        kf_constraint_bits before = leg > 0 ? course->legs[leg - 1].space.set.bits : 0,
                           after = leg < course->leg_count ? course->legs[leg].space.set.bits : 0;
        kf_constraint_bits here = course->gates[leg].space.set.bits;
        if ((here & ~(before | after)) ||
            ((before ^ after) & kf_carries(course->constraints, NULL) && leg > 0 && leg < course->leg_count))
            *KF_APPEND(planner->arena, stretches) =
                (kf_stretch){.path = nothing, .space = &course->gates[leg].space};
        if (leg < course->leg_count)
            *KF_APPEND(planner->arena, stretches) = (kf_stretch){
                .path = arrivals ? &arrivals[leg]->path : nothing, .space = &course->legs[leg].space};
    }
    return stretches;
}
