#include "codec/plan/ik.h"

#include "codec/plan/failure.h"
#include "codec/plan/request.h"
#include "codec/robot/joint_state.h"

enum { MOST_SOLUTIONS = 256 };

/* The robot's home, or else the middle of each joint's range. */
static void set_default_near(const kf_robot *robot, double *near)
{
    for (int j = 0; j < robot->kinematics.dof; j++) {
        const kf_joint *joint = &robot->kinematics.joints[j];
        double middle = isfinite(joint->soft_lower) ? (joint->soft_lower + joint->soft_upper) / 2 : 0;
        near[j] = robot->home ? robot->home[j] : middle;
    }
}

/* Unity writes a joint state that is not set with empty lists. */
static bool is_given(const kf_field *state)
{
    const json_t *positions = kf_member(state, "positions").json;
    return state->json && !(json_is_array(positions) && json_array_size(positions) == 0);
}

kf_path kf_answer_ik_request(kf_arena *arena, const kf_field *body, const kf_robot *robot,
                             const kf_scene *scene, int most, kf_plan *outcome)
{
    const kf_kinematics *kinematics = &robot->kinematics;
    double q[KF_MAX_JOINTS];
    kf_ik_request request = {.space.world = kf_world_of(robot, scene), .near = q, .isa = kf_isa_best()};
    *outcome = (kf_plan){
        .arena = arena, .dof = kinematics->dof, .failure_info.keyframe = -1, .metrics.isa = request.isa};
    kf_field near = kf_member(body, "near"), limit = kf_member(body, "max_solutions");
    kf_read_pose_goal(body, kinematics, &request.goal);
    if (is_given(&near))
        kf_read_joint_state(near, kinematics, q);
    else
        set_default_near(robot, q);
    if (limit.json)
        most = (int)kf_read_integer(limit, 1, MOST_SOLUTIONS);
    return body->error->code ? kf_path_new(arena, kinematics->dof) : kf_ik_solve(&request, most, outcome);
}

json_t *kf_ik_to_json(const kf_robot *robot, const kf_path *solutions, const kf_plan *outcome)
{
    const kf_kinematics *kinematics = &robot->kinematics;
    json_t *all = json_array(), *warnings = json_array();
    for (int i = 0; i < solutions->count; i++)
        json_array_append_new(
            all, KF_OBJECT(KF_PAIR("positions", kf_json_numbers(kf_path_at(solutions, i), solutions->dof))));
    for (int i = 0; i < kinematics->warnings.count; i++)
        if (kinematics->warnings.items[i].repeats_in_plans)
            json_array_append_new(warnings, kf_json_text(kinematics->warnings.items[i].text));
    return KF_OBJECT(
        KF_PAIR("joint_names", kf_json_texts(kf_joint_names(outcome->arena, kinematics), kinematics->dof)),
        KF_PAIR("solutions", all),
        KF_PAIR("failure", outcome->failure.code ? kf_failure_to_json(outcome) : NULL),
        KF_PAIR("warnings", warnings));
}
