#include "plan/sequence/pins.h"

#include "plan/rrt/guide.h"

static bool guides_have_left(const kf_planning_context *planning, const kf_plan *plan,
                             const kf_keyframe *keyframe, kf_validity_space space)
{
    kf_plan unheard = {.arena = planning->arena, .constraints = plan->constraints};
    memset(&space.guides, 0, sizeof space.guides);
    kf_guides_add(planning, keyframe->constraints, &space, &unheard);
    return kf_guides_have_left(&space, keyframe);
}

/* Whether the tip can be at a keyframe with the joints inside their limits, which may have narrowed. */
static bool is_in_reach(const kf_planning_context *planning, const kf_reacher *tip,
                        const kf_keyframe *keyframe)
{
    double q[KF_MAX_JOINTS];
    kf_joints_copy(planning->dof, keyframe->positions, q);
    kf_clamp_to_limits(planning->kinematics, q);
    return kf_joints_distance(planning->dof, q, keyframe->positions) <= KF_LIMIT_SLACK ||
           kf_reach(tip, kf_tool_pose(tip, keyframe->positions), q);
}

bool kf_keeps_pin(const kf_planning_context *planning, const kf_plan *plan, const kf_reacher *tip,
                  const kf_keyframe *pin, const kf_validity_space *space)
{
    double q[KF_MAX_JOINTS];
    kf_joints_copy(planning->dof, pin->positions, q);
    return kf_must_be_visited(pin) || (pin->is_pinned && is_in_reach(planning, tip, pin) &&
                                       !guides_have_left(planning, plan, pin, *space) &&
                                       (!kf_is_end(pin) || kf_keep_valid(planning, space, q, 1)));
}

bool kf_is_passed_by(const kf_planning_context *planning, const kf_plan *plan, const kf_keyframe *pin,
                     const kf_validity_space *space)
{
    return pin->kind == KF_KEYFRAME_INTERMEDIATE && pin->gripper_time == 0 && !pin->is_edited &&
           guides_have_left(planning, plan, pin, *space);
}
