#include "support/proposals.h"

#include "codec/skill/constraint.h"
#include "codec/skill/inference.h"
#include "codec/text/text.h"

kf_inference inference_of(kf_infer_request infer_request, kf_error *error)
{
    kf_error own = {0};
    kf_inference inference;
    infer_request.time_limit = infer_request.time_limit > 0 ? infer_request.time_limit : INFINITY;
    infer_request.constraints =
        infer_request.constraints ? infer_request.constraints : constraints_of(infer_request.robot, "");
    if (kf_infer(scratch(), &infer_request, &inference, error ? error : &own))
        kf_name_proposals(scratch(), &inference, infer_request.constraints);
    require(&own);
    return inference;
}

const kf_constraints *with_proposals(const kf_constraints *constraints, const json_t *reply, const char *keys)
{
    const char *const lists[] = {"pose_constraints", "guides"};
    kf_error error = {0};
    kf_constraints *all = kf_constraints_owned_by(scratch(), kf_constraints_copy(constraints));
    for (int i = 0; i < KF_COUNT(lists); i++) {
        kf_field list =
            kf_root(kf_is_among(lists[i], keys) ? json_object_get(reply, lists[i]) : NULL, &error);
        EACH_ITEM(item, &list)
            kf_read_constraint(item, NULL, all);
    }
    require(&error);
    return all;
}

const kf_recording *poses_along(kf_transform (*pose_at)(double share), int count)
{
    kf_recording *recording = KF_NEW(scratch(), kf_recording, 1);
    *recording = (kf_recording){.is_of_poses = true,
                                .dof = KF_POSE_NUMBERS,
                                .frame_count = count,
                                .positions = KF_NEW(scratch(), double, count *KF_POSE_NUMBERS)};
    kf_random random = {1};
    for (int i = 0; i < count; i++) {
        kf_vec3 shift = kf_scale(kf_random_direction(&random), 0.0005);
        kf_transform t = kf_displace(pose_at((double)i / (count - 1)), shift,
                                     kf_scale(kf_random_direction(&random), 0.005));
        kf_quaternion q = kf_to_quaternion(&t);
        kf_joints_copy(KF_POSE_NUMBERS, (double[]){t.p.x, t.p.y, t.p.z, q.x, q.y, q.z, q.w},
                       KF_ROW(recording->positions, i, KF_POSE_NUMBERS));
    }
    return recording;
}

json_t *reply_for(const kf_inference *inference)
{
    return kf_json_owned_by(scratch(), kf_inference_to_json(inference));
}
