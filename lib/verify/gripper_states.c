#include "verify/gripper_states.h"

/* A displacement, a speed or an acceleration under this counts as rest, in SI units. */
static const double REST_SLACK = 1e-9;

int kf_joint_that_moves(const kf_plan *plan, int first, int last)
{
    const kf_trajectory *t = &plan->trajectory;
    int dof = plan->dof;
    for (int point = first; point <= last; point++)
        for (int j = 0; j < dof; j++)
            if (!(fabs(KF_ROW(t->positions, point, dof)[j] - KF_ROW(t->positions, first, dof)[j]) <=
                      REST_SLACK &&
                  fabs(KF_ROW(t->velocities, point, dof)[j]) <= REST_SLACK &&
                  fabs(KF_ROW(t->accelerations, point, dof)[j]) <= REST_SLACK))
                return j;
    return -1;
}

kf_gripper_state kf_gripper_state_at(const kf_plan *plan, int point)
{
    kf_gripper_state state = plan->gripper_at_start;
    for (int i = 0; i < plan->gripper_commands.count && plan->gripper_commands.items[i].point < point; i++)
        if (!plan->gripper_commands.items[i].gripper)
            state = plan->gripper_commands.items[i].state;
    return state;
}

kf_scene_state kf_scene_state_at(kf_arena *arena, const kf_plan *plan, const kf_segment *segment, int point)
{
    bool has_next = segment + 1 < plan->segments.items + plan->segments.count;
    for (int i = 0; has_next && i < plan->gripper_commands.count; i++) {
        const kf_gripper_command *command = &plan->gripper_commands.items[i];
        if (command->state.is_closed && command->point >= segment->first && command->point < point &&
            kf_joint_that_moves(plan, command->point, segment->last) < 0)
            return kf_state_union(arena, segment->state, segment[1].state);
    }
    return segment->state;
}

bool kf_world_at(kf_worlds *worlds, const kf_plan *plan, const kf_segment *segment, int point,
                 kf_world *world, kf_error *error)
{
    return kf_world_in(worlds, kf_scene_state_at(worlds->arena, plan, segment, point),
                       kf_gripper_state_at(plan, point), world, error);
}
