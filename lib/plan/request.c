#include "plan/request.h"

#include "base/error.h"
#include "plan/measure.h"
#include "plan/objects/agenda.h"
#include "plan/refute.h"

static bool is_share(double value)
{
    return value > 0 && value <= 1;
}

static const kf_constraints *constraints_of(const kf_plan_request *request)
{
    return request->model ? request->model->constraints : request->constraints;
}

static kf_constraint_bits bits_in_use(const kf_plan_request *request)
{
    kf_constraint_bits bits = request->model ? 0 : UINT64_MAX;
    for (int i = 0; request->model && i < request->model->keyframes.count; i++)
        bits |= request->model->keyframes.items[i].constraints;
    for (int i = 0; request->model && i < request->model->stages.count; i++)
        bits |= request->model->stages.items[i].constraints;
    return bits;
}

bool kf_plan_request_is_sound(const kf_plan_request *request, kf_error *error)
{
    const kf_plan_options *options = &request->options;
    const kf_kinematics *kinematics = &request->robot->kinematics;
    if (!(options->time_limit > 0) || !(options->bias == 0 || is_share(options->bias)) ||
        !is_share(options->velocity_scale) || !is_share(options->acceleration_scale))
        return KF_FAIL(error, "invalid_value",
                       "time_limit must be positive, bias from 0 to 1, and the scales above 0 and at most 1");
    if (request->chore && !kf_chore_fits(request, error))
        return false;
    if (constraints_of(request) && !request->chore &&
        !kf_scene_has_objects(request->scene, constraints_of(request), bits_in_use(request), error))
        return false;
    if (options->prove_infeasible && !kf_can_refute(request, error))
        return kf_error_within(error, "/prove_infeasible");
    if (!request->model)
        return (options->start && options->goal) ||
               KF_FAIL(error, "missing_field", "a single motion needs a start and a goal");
    return kf_has_joints(kinematics, request->model->joint_names, request->model->dof) ||
           KF_FAIL(error, "robot_mismatch",
                   "the model was learned for other joints than the robot's; build a new model");
}

bool kf_draft_begin(const kf_plan_request *request, kf_draft *draft, kf_error *error)
{
    const kf_kinematics *kinematics = &request->robot->kinematics;
    kf_arena *arena = kf_arena_new();
    kf_constraints *constraints =
        kf_constraints_owned_by(arena, kf_constraints_copy(constraints_of(request)));
    kf_plan *plan = KF_NEW(arena, kf_plan, 1);
    *plan = (kf_plan){
        .arena = arena,
        .dof = kinematics->dof,
        .joint_names = kf_joint_names(arena, kinematics),
        .tip = kf_arena_text(arena, kinematics->links[kinematics->tip].name),
        .constraints = constraints,
        .blame.keyframe = -1,
        .metrics.isa = request->isa,
    };
    kf_planner planner = kf_planner_new(kf_arena_new(), kinematics, request->isa, &request->options);
    planner.on_progress = request->on_progress;
    planner.sampler = request->sampler;
    planner.threads = request->threads;
    planner.omits_projection = request->omits_projection;
    *draft = (kf_draft){plan,
                        planner,
                        {.arena = planner.arena,
                         .bare = kf_world_of(request->robot, request->scene),
                         .constraints = constraints}};
    constraints->scene = request->chore ? request->scene : constraints->scene;
    return !request->model ||
           kf_add_resting(&draft->worlds.bare, constraints, request->model->keyframes.items->constraints,
                          bits_in_use(request), &plan->resting, error);
}

kf_plan *kf_draft_end(kf_draft *draft, const kf_error *error)
{
    kf_plan *plan = draft->plan;
    kf_arena_free(draft->planner.arena);
    if (error->code) {
        kf_plan_free(plan);
        return NULL;
    }
    kf_plan_measure(draft->planner.kinematics, plan);
    plan->constraints->scene = NULL; /* The plan may outlive it. */
    return plan;
}
