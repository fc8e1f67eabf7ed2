#include "verify/gripper_states.h"

kf_gripper_state kf_gripper_state_at(const kf_plan *plan, int point)
{
    kf_gripper_state state = plan->gripper_at_start;
    for (int i = 0; i < plan->gripper_commands.count && plan->gripper_commands.items[i].point < point; i++)
        if (!plan->gripper_commands.items[i].gripper)
            state = plan->gripper_commands.items[i].state;
    return state;
}

static bool stands_still(const kf_plan *plan, int first, int last)
{
    const double *q = KF_ROW(plan->trajectory.positions, first, plan->dof);
    for (int i = 0; i < (last - first) * plan->dof; i++)
        if (q[i] != q[i + plan->dof])
            return false;
    return true;
}

kf_constraint_bits kf_constraints_at(const kf_plan *plan, const kf_segment *segment, int point)
{
    bool has_next = segment + 1 < plan->segments.items + plan->segments.count;
    for (int i = 0; has_next && i < plan->gripper_commands.count; i++) {
        const kf_gripper_command *command = &plan->gripper_commands.items[i];
        if (command->state.is_closed && command->point >= segment->first && command->point < point &&
            stands_still(plan, command->point, segment->last))
            return segment->constraints | (segment[1].constraints & kf_carries(plan->constraints, NULL));
    }
    return segment->constraints;
}

bool kf_world_at(kf_worlds *worlds, const kf_plan *plan, const kf_segment *segment, int point,
                 kf_world *world, kf_error *error)
{
    return kf_world_under(worlds, kf_constraints_at(plan, segment, point), kf_gripper_state_at(plan, point),
                          world, error);
}
