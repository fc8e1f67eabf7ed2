#include "plan/course.h"

#include "constraint/evaluate.h"
#include "plan/failure.h"

/* Encoders and rounded files put a joint this far past its limit, rad or m. */
static const double LIMIT_SLACK = 1e-4;

/* The start or the goal, with its failure codes. */
typedef struct {
    const char *name, *out_of_limits, *in_collision, *violates_constraint;
} end_kind;

static const end_kind START = {"start", "start_out_of_limits", "start_in_collision",
                               "start_violates_constraint"};
static const end_kind GOAL = {"goal", "goal_out_of_limits", "goal_in_collision", "goal_violates_constraint"};

typedef struct {
    kf_planner *planner;
    kf_course *course;
    kf_plan *plan;
    kf_error *error;
} layer;

void kf_course_turn_near(const kf_course *course, int dof, const double *reference, double *q)
{
    for (int j = 0; j < dof; j++)
        if (course->turns_freely[j])
            q[j] = kf_angle_near(q[j], reference[j]);
}

static bool compile(const layer *l, kf_constraint_bits bits, kf_constraint_set *set)
{
    return kf_constraint_set_compile(l->planner->arena, l->planner->kinematics, l->course->constraints, bits,
                                     l->planner->isa, set, l->error);
}

/* Returns the given configuration, inside the limits, or NULL if it cannot be used. */
static const double *admit(const layer *l, const end_kind *kind, const double *given)
{
    const kf_kinematics *kinematics = l->planner->kinematics;
    for (int j = 0; j < kinematics->dof; j++) {
        const kf_joint *joint = &kinematics->joints[j];
        if (isfinite(given[j]) && given[j] >= joint->lower - LIMIT_SLACK &&
            given[j] <= joint->upper + LIMIT_SLACK)
            continue;
        kf_error_set(&l->plan->failure, kind->out_of_limits,
                     "the %s has joint '%s' at %g, outside its limits of %g to %g", kind->name, joint->name,
                     given[j], joint->lower, joint->upper);
        l->plan->blame.joint = l->plan->joint_names[j];
        return NULL;
    }
    double *q = KF_COPY(l->planner->arena, given, kinematics->dof);
    kf_clamp_to_limits(kinematics, q);
    return kf_fail_on_contact(l->plan, &l->planner->world, q, kind->in_collision,
                              kf_arena_format(l->planner->arena, "at the %s", kind->name))
               ? NULL
               : q;
}

static void add_leg(const layer *l, kf_constraint_set set, const kf_stage *stage)
{
    l->course->legs[l->course->leg_count++] = (kf_leg){set, stage};
}

/* Sets the gate after the last leg so far. */
static kf_gate *set_gate(const layer *l, int keyframe, const double *given)
{
    kf_gate *gate = &l->course->gates[l->course->leg_count];
    *gate = (kf_gate){
        .keyframe = keyframe, .given = given, .candidates = kf_path_new(l->planner->arena, l->planner->dof)};
    return gate;
}

static bool set_keyframe_gate(const layer *l, int keyframe)
{
    return compile(l, l->course->model->keyframes.items[keyframe].constraints,
                   &set_gate(l, keyframe, NULL)->set);
}

static bool is_inside(const layer *l, const end_kind *kind, const kf_constraint_set *set, const double *q)
{
    kf_constraint_bits violated = kf_violated(set, q);
    if (!violated)
        return true;
    const char *names = kf_blame_constraints(l->plan, violated);
    return KF_FAIL(&l->plan->failure, kind->violates_constraint, "the %s is outside %s, by %.3g", kind->name,
                   names, kf_excess(set, q));
}

static bool lay_motion(const layer *l, const double *start, const double *goal)
{
    kf_constraint_set set;
    if (!compile(l, kf_constraints_outermost(l->course->constraints), &set) ||
        !is_inside(l, &START, &set, start) || !is_inside(l, &GOAL, &set, goal))
        return false;
    set_gate(l, -1, start);
    add_leg(l, set, NULL);
    set_gate(l, -1, goal);
    return true;
}

/* A given end takes the place of the model's own. If it breaks constraints that hold there, it gets a leg of
 * its own instead, which keeps the others. Returns whether it did. */
static bool add_leg_for_end(const layer *l, const end_kind *kind, const double *q)
{
    const kf_constraint_set *there = &l->course->gates[l->course->leg_count].set;
    kf_constraint_bits violated = kf_violated(there, q);
    kf_constraint_set kept;
    if (!violated || !compile(l, there->bits & ~violated, &kept))
        return false;
    char names[256];
    kf_constraints_name(l->course->constraints, violated, names, sizeof names);
    *KF_APPEND(l->plan->arena, l->plan->warnings) = kf_arena_format(
        l->plan->arena, "the %s is outside %s, so an added segment without that joins it to the skill",
        kind->name, names);
    add_leg(l, kept, NULL);
    return true;
}

static bool lay_skill(const layer *l, const double *start, const double *goal)
{
    const kf_model *model = l->course->model;
    if (!set_keyframe_gate(l, 0))
        return false;
    if (start) {
        if (add_leg_for_end(l, &START, start)) {
            l->course->gates[1] = l->course->gates[0];
            l->course->gates[0].set.bits = 0;
        }
        l->course->gates[0].keyframe = -1;
        l->course->gates[0].given = start;
    }
    for (const kf_stage *stage = model->stages.items; stage < model->stages.items + model->stages.count;
         stage++) {
        kf_constraint_set set;
        if (!compile(l, stage->constraints, &set))
            return false;
        add_leg(l, set, stage);
        if (!set_keyframe_gate(l, stage->last))
            return false;
    }
    if (goal) {
        bool is_extra = add_leg_for_end(l, &GOAL, goal);
        kf_gate *last = &l->course->gates[l->course->leg_count];
        *last = (kf_gate){-1, goal, is_extra ? (kf_constraint_set){0} : last->set,
                          .candidates = kf_path_new(l->planner->arena, l->planner->dof)};
    }
    return true;
}

bool kf_course_lay(kf_planner *planner, const kf_model *model, const kf_constraints *constraints,
                   kf_course *course, kf_plan *plan, kf_error *error)
{
    int most_legs = model ? model->stages.count + 2 : 1;
    *course = (kf_course){.model = model,
                          .constraints = constraints,
                          .legs = KF_NEW(planner->arena, kf_leg, most_legs),
                          .gates = KF_NEW(planner->arena, kf_gate, most_legs + 1)};
    for (int j = 0; j < planner->dof; j++)
        course->turns_freely[j] = planner->kinematics->joints[j].wraps &&
                                  !kf_constraints_on_joint(constraints, planner->kinematics->joints[j].name);

    layer l = {planner, course, plan, error};
    const double *start = planner->options.start ? admit(&l, &START, planner->options.start) : NULL;
    const double *goal =
        planner->options.goal && !plan->failure.code ? admit(&l, &GOAL, planner->options.goal) : NULL;
    return !plan->failure.code && (model ? lay_skill : lay_motion)(&l, start, goal);
}
