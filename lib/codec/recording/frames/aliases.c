#include "codec/recording/frames/aliases.h"

#include "base/quantile.h"
#include "codec/recording/frames/joint_series.h"

/* A real arm's model and its logged poses differ by a few millimetres. */
static const double SAME_PLACE = 0.02 /* m */, SAME_TURN = 0.05 /* rad */;
static const double LONGEST_TOOL = 0.5; /* From the tip to the point whose poses are logged, m. */

enum { MOST_SAMPLES = 256 };

void kf_frames_find_aliases(kf_frames *frames, const char *const *titles, int count)
{
    const kf_kinematics *robot = frames->options.kinematics;
    if (!frames->recording->is_of_poses || !robot || frames->options.prefers_poses)
        return;
    kf_joint_series_list all = kf_find_joint_series(frames->scratch, robot, titles, count);
    /* The first series will do, unless it is what was commanded and a later one is what the arm did. Any
     * titles beyond the joints are fingers. */
    for (int i = 0; i < all.count; i++) {
        if (all.items[i].meaning == KF_TITLES_OF_OTHER_QUANTITY)
            continue;
        frames->aliases = KF_NEW(frames->scratch, const char *, robot->dof);
        for (int j = 0; j < robot->dof; j++)
            frames->aliases[j] = kf_arena_text(frames->scratch, titles[all.items[i].titles[j]]);
        if (!all.items[i].is_command)
            return;
    }
}

/* The poses may be in another frame than the robot's root, and of another point of the hand than its tip.
 * Neither changes how far the hand has turned since the first frame, so that is compared as well as its
 * place. */
static bool moves_alike(const kf_frames *joints, const kf_frames *poses)
{
    double distances[MOST_SAMPLES], turns[MOST_SAMPLES];
    kf_transform first_tip = KF_IDENTITY, first_pose = KF_IDENTITY;
    int count = 0, stride = joints->frames.count / MOST_SAMPLES + 1;
    for (int i = 0, k = 0; i < joints->frames.count; i += stride) {
        int place = joints->frames.items[i].place;
        while (k < poses->frames.count - 1 && poses->frames.items[k].place < place)
            k++;
        if (poses->frames.items[k].place != place)
            continue;
        kf_transform tip = kf_link_pose(joints->kinematics, kf_frames_row(joints, i), joints->kinematics->tip,
                                        NULL),
                     pose = kf_recorded_pose(kf_frames_row(poses, k));
        if (count == 0) {
            first_tip = tip;
            first_pose = pose;
        }
        distances[count] = kf_distance(tip.p, pose.p);
        /* Where the hand hardly turns, its travel is the same in any frame too. */
        double turn = kf_norm(kf_turn_between(&first_tip, &tip)), travel = kf_distance(first_tip.p, tip.p);
        turns[count] = fabs(turn - kf_norm(kf_turn_between(&first_pose, &pose)));
        if (fabs(travel - kf_distance(first_pose.p, pose.p)) > SAME_PLACE + LONGEST_TOOL * turn)
            turns[count] = M_PI;
        count++;
    }
    return count > 1 &&
           (kf_quantile(distances, count, 0.9) < SAME_PLACE || kf_quantile(turns, count, 0.9) < SAME_TURN);
}

bool kf_frames_prefer_joints(const kf_frames *joints, const kf_frames *poses)
{
    const kf_kinematics *robot = joints->kinematics;
    const char *source = NULL;
    if (joints->joint_member)
        source = kf_arena_format(joints->scratch, "the values in '%s'", joints->joint_member);
    else
        source = kf_arena_format(joints->scratch, "'%.100s' to '%.100s'", joints->aliases[0],
                                 joints->aliases[robot->dof - 1]);
    if (joints->error->code || !moves_alike(joints, poses)) {
        kf_frames_warn_of_motion(
            poses,
            "the poses were used, and not %s (%s); if those are this robot's joints, name them as it does",
            source, joints->error->code ? joints->error->detail : "they do not move its tip as the poses do");
        return false;
    }
    kf_frames_warn(joints,
                   "%s were taken as the joints '%.100s' to '%.100s', since they move the tip as the file's "
                   "poses do; to use the poses, upload with ?poses=hand",
                   source, robot->joints[0].name, robot->joints[robot->dof - 1].name);
    return true;
}
