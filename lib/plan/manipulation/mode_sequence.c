#include "plan/manipulation/mode_sequence.h"

#include "trajectory/plan_states.h"

static void add_event(const kf_manipulation_problem *problem, const kf_mode_transition *t, bool is_grasp,
                      kf_plan *plan)
{
    const kf_attachment *grasp = &t->modes[KF_IN_HAND]->attachments[t->placement->object];
    *KF_APPEND(plan->arena, plan->events) = (kf_event){
        .is_grasp = is_grasp,
        .object = kf_arena_text(plan->arena, problem->objects.items[t->placement->object].obstacle->name),
        .gripper = kf_arena_text(plan->arena, problem->bare.robot->kinematics.links[grasp->link].name),
        .handle = kf_arena_text(plan->arena, grasp->handle->name),
        .support = kf_arena_text(plan->arena, t->placement->rest.support->name),
        .approach = t->share * kf_full_approach(grasp),
    };
}

static const kf_path *whole_path(kf_arena *arena, const kf_mode_path *mode_path)
{
    int side = mode_path->mode->held >= 0;
    kf_path *path = KF_NEW(arena, kf_path, 1);
    *path = kf_path_new(arena, mode_path->path.dof);
    if (mode_path->ends[0])
        kf_path_add_range(path, &mode_path->ends[0]->approaches[side], 0,
                          mode_path->ends[0]->approaches[side].count);
    kf_path_add_range(path, &mode_path->path, 0, mode_path->path.count);
    for (int i = mode_path->ends[1] ? mode_path->ends[1]->approaches[side].count - 1 : -1; i >= 0; i--)
        kf_path_add(path, kf_path_at(&mode_path->ends[1]->approaches[side], i));
    return path;
}

static bool add_handover(kf_planning_context *planning, const kf_mode *before, const kf_mode_path *after,
                         kf_path_segments *path_segments, kf_plan *plan)
{
    kf_worlds worlds = {
        .arena = planning->arena, .bare = before->worlds->bare, .constraints = plan->constraints};
    kf_add_gripper_waits(&worlds, before->grip, after->mode->grip, 0,
                         &path_segments->items[path_segments->count - 1]);
    kf_validity_space *space = KF_NEW(planning->arena, kf_validity_space, 1);
    space->world = after->mode->space.world;
    *KF_APPEND(planning->arena, *path_segments) =
        (kf_path_segment){.path = KF_NEW(planning->arena, kf_path, 1), .space = space};
    return kf_constraint_set_compile_in(
        planning->arena, planning->kinematics, plan->constraints,
        after->ends[0]->modes[KF_IN_HAND]->space.set.bits,
        kf_state_union(planning->arena, before->grip.state, after->mode->grip.state), planning->isa,
        &space->set, &plan->failure);
}

bool kf_mode_sequence_make(kf_planning_context *planning, const kf_manipulation_problem *problem,
                           const kf_mode_paths *mode_paths, kf_path_segments *path_segments, kf_plan *plan)
{
    plan->events.count = 0;
    for (const kf_mode_path *mode_path = mode_paths->items; mode_path < mode_paths->items + mode_paths->count;
         mode_path++) {
        if (mode_path->ends[0]) {
            add_event(problem, mode_path->ends[0], mode_path->mode->held >= 0, plan);
            if (!add_handover(planning, mode_path[-1].mode, mode_path, path_segments, plan))
                return false;
        }
        *KF_APPEND(planning->arena, *path_segments) = (kf_path_segment){
            .path = whole_path(planning->arena, mode_path), .space = &mode_path->mode->space};
    }
    plan->gripper_at_start = mode_paths->items->mode->grip.at_tip;
    return true;
}

void kf_mode_sequence_finish(const kf_manipulation_problem *problem, kf_plan *plan)
{
    for (int i = 0; i < plan->events.count; i++)
        plan->events.items[i].point = plan->segments.items[2 * i + 1].first;
    for (int i = 0; i < problem->objects.count; i++)
        kf_track_object(&problem->bare.robot->kinematics, problem->objects.items[i].obstacle->name, plan);
}
