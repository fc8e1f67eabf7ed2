#include "support/proposals.h"
#include "test.h"

#include "constraint/evaluate.h"

enum { FRAMES = 201 };

static kf_transform turned(kf_vec3 position, double roll, double pitch, double yaw)
{
    return kf_from_rpy(position, (kf_vec3){roll, pitch, yaw});
}

/* Nothing about the object's own frame is square. */
static kf_transform askew(kf_transform pose)
{
    return kf_compose(pose, turned((kf_vec3){0}, 0.5, -0.6, 0.3));
}

static kf_inference infer(const kf_recording *recording)
{
    return inference_of((kf_infer_request){.robot = puck(), .recording = recording}, NULL);
}

/* By the constraint that a client would get, on a robot whose joints are a pose. */
static bool allows(const kf_inference *found, kf_transform pose)
{
    const kf_robot *free_body = found->tracked.free_body.world.robot;
    kf_constraint_set set =
        set_of(free_body, with_proposals(NULL, reply_for(found), "pose_constraints"), KF_ISA_EXACT);
    double q[KF_FREE_BODY_JOINTS];
    kf_free_body_joints(&pose, q);
    return kf_is_inside(&set, q);
}

static void assert_allows_all(const kf_inference *found, const kf_recording *recording)
{
    for (int i = 0; i < recording->frame_count; i++)
        ck_assert(allows(found, kf_recorded_pose(KF_ROW(recording->positions, i, KF_POSE_NUMBERS))));
}

static kf_transform carry(double share)
{
    return askew(turned((kf_vec3){share, 0, 0}, 0.06 * sin(9 * share), 0.06 * cos(7 * share), 0));
}

TEST(a_carried_cup_may_face_any_way_and_not_spill)
{
    const kf_recording *recording = poses_along(carry, FRAMES);
    kf_inference found = infer(recording);
    ck_assert_int_eq(found.proposals.items->constraint.type, KF_UPRIGHT);
    assert_allows_all(&found, recording);
    for (int yaw = 0; yaw < 6; yaw++) {
        ck_assert(allows(&found, askew(turned((kf_vec3){5, 5, 5}, 0, 0, yaw))));
        ck_assert(!allows(&found, askew(turned((kf_vec3){0}, 0.2 * sin(yaw), 0.2 * cos(yaw), yaw))));
    }
}

TEST(a_tracker_that_flips_for_one_frame_changes_nothing)
{
    const kf_recording *recording = poses_along(carry, FRAMES);
    double clean = infer(recording).proposals.items->constraint.ranges[0].high;
    kf_joints_copy(4, (double[]){1, 0, 0, 0}, KF_ROW(recording->positions, 90, KF_POSE_NUMBERS) + 3);
    kf_inference found = infer(recording);
    ck_assert_int_eq(found.proposals.items->spans.count, 1);
    assert_near(found.proposals.items->constraint.ranges[0].high, clean, 0.005);
}

/* It tips from 0.4 to 0.5, and is level again at 0.6. */
static kf_transform carry_pour_return(double share)
{
    double along = kf_min(1, 1.25 - 2.5 * fabs(share - 0.5)), tipped = kf_max(0, 1 - 10 * fabs(share - 0.5));
    return kf_compose(
        carry(along),
        kf_rotation(kf_unrotate((kf_transform[]){askew(KF_IDENTITY)}, KF_IDENTITY.x), 1.8 * tipped));
}

TEST(the_pour_is_left_out)
{
    kf_inference found = infer(poses_along(carry_pour_return, FRAMES));
    const kf_index_pair *spans = found.proposals.items->spans.items;
    ck_assert_int_eq(found.proposals.items->spans.count, 2);
    ck_assert_int_eq(kf_frame_at(&found, spans[0].first), 0);
    assert_near(kf_frame_at(&found, spans[0].second), 80, 3);
    assert_near(kf_frame_at(&found, spans[1].first), 120, 3);
    ck_assert_int_eq(kf_frame_at(&found, spans[1].second), FRAMES - 1);
    ck_assert_double_lt(found.proposals.items->constraint.ranges[0].high, 0.2);
}

static kf_transform screw_by(double share, double wobble)
{
    kf_transform axis = turned((kf_vec3){0.1 * share, 0, 0}, 0, 0.3, 0.7 + wobble);
    return askew(kf_compose(axis, kf_rotation(KF_IDENTITY.x, 2.5 * share)));
}

static kf_transform screw(double share)
{
    return screw_by(share, 0);
}

TEST(what_turns_about_one_axis_is_upright_along_that)
{
    const kf_recording *recording = poses_along(screw, FRAMES);
    kf_inference found = infer(recording);
    ck_assert_int_eq(found.proposals.items->constraint.type, KF_UPRIGHT);
    assert_allows_all(&found, recording);
    ck_assert(allows(&found, screw(1.7)));
    ck_assert(!allows(&found, screw_by(0.5, 0.15)));
}

static kf_transform swing(double share)
{
    return askew(turned((kf_vec3){share, 0, 0}, 1.2 * sin(11 * share), 0, 1.2 * sin(5 * share)));
}

TEST(an_edge_that_stays_level_leaves_two_angles_free)
{
    const kf_recording *recording = poses_along(swing, FRAMES);
    kf_inference found = infer(recording);
    ck_assert_int_eq(found.proposals.items->constraint.type, KF_TSR);
    assert_allows_all(&found, recording);
    ck_assert(allows(&found, askew(turned((kf_vec3){0}, 2.5, 0, -2.5))));
    ck_assert(!allows(&found, askew(turned((kf_vec3){0}, 0.5, 0.2, 0.5))));
}

static kf_transform tumble(double share)
{
    return turned((kf_vec3){share, 0, 0}, 2 * sin(11 * share), 1.2 * sin(17 * share), 2 * sin(5 * share));
}

TEST(a_tumbling_object_has_no_constraint)
{
    ck_assert_int_eq(infer(poses_along(tumble, FRAMES)).proposals.count, 0);
}

static kf_transform tremble(double share)
{
    return kf_translation((kf_vec3){0.005 * share, 0, 0});
}

TEST(too_little_is_refused)
{
    kf_error errors[2] = {0};
    inference_of((kf_infer_request){.robot = puck(), .recording = poses_along(carry, 7)}, &errors[0]);
    assert_error(&errors[0], "recording_too_short", "at least 8");
    inference_of((kf_infer_request){.robot = puck(), .recording = poses_along(tremble, 5000)}, &errors[1]);
    assert_error(&errors[1], "recording_too_still", "0.02 m");
}
