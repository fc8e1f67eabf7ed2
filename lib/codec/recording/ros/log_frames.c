#include "codec/recording/ros/log_frames.h"

#include "base/error.h"
#include "codec/recording/frames/resting.h"
#include "codec/recording/ros/annotations.h"
#include "codec/recording/ros/gripper.h"
#include "codec/recording/ros/joints.h"
#include "codec/recording/ros/objects.h"
#include "codec/recording/ros/poses.h"

static bool has_poses(const kf_ros_log *log)
{
    for (int i = 0; i < log->series.count; i++)
        if (log->series.items[i]->kind == KF_SERIES_TRANSFORM)
            return true;
    return false;
}

/* An arm under other names is more likely the wrong robot than a reason to follow poses. */
static bool refuse_without_joints(const kf_ros_log *log)
{
    kf_frames *frames = log->frames;
    kf_texts names = {0};
    for (int i = 0; i < log->series.count; i++)
        for (int k = 0; log->series.items[i]->kind == KF_SERIES_ARM && k < log->series.items[i]->names.count;
             k++)
            *KF_APPEND(log->arena, names) = log->series.items[i]->names.items[k];
    for (int i = 0; i < log->other_joints.count; i++)
        *KF_APPEND(log->arena, names) = log->other_joints.items[i];
    frames->has_no_joint =
        has_poses(log) && (names.count < KF_FEWEST_ARM_JOINTS || frames->options.prefers_poses);
    const char *first = frames->kinematics->joints->name;
    if (names.count > 0)
        return KF_FAIL(
            frames->error, "missing_joint",
            "it has the joints %s, and none of the robot's, such as '%.60s'; check that this is the robot "
            "that was recorded%s",
            kf_list_some(log->arena, &names), first,
            has_poses(log) ? ", or upload with ?poses=hand to follow poses" : "");
    for (int i = 0; i < log->topics.count; i++)
        if (log->topics.items[i]->damaged > 0 && !frames->has_no_joint)
            return KF_FAIL(
                frames->error, "invalid_recording",
                "%d messages of '%.100s' are damaged or not of its type, and no others have the motion",
                log->topics.items[i]->damaged, log->topics.items[i]->name);
    return KF_FAIL(
        frames->error, "missing_joint",
        "no message has positions of the robot's joints, such as '%.60s'; record its /joint_states%s", first,
        frames->options.topics ? ", and name that topic too" : "");
}

static void note_resting_joints(const kf_ros_log *log)
{
    for (int i = 0; i < log->series.count; i++) {
        const kf_series *series = log->series.items[i];
        if (series->kind != KF_SERIES_JOINT || series->topic->is_command ||
            (series->topic->is_left_out && !series->topic->is_used))
            continue;
        int joint = kf_frames_resting_joint(log->frames, series->name);
        kf_sample_range wanted = kf_wanted_samples(log, series);
        for (int k = kf_max_int(wanted.first - 1, 0); k < wanted.end; k++)
            kf_frames_note_resting(log->frames, joint, series->values[k]);
    }
}

/* An echo whose stamps are on two clocks keeps them, as a table would: those of the rows that stay may be
 * good.
 */
static bool has_own_stamps(const kf_ros_motion *motion)
{
    for (int i = 0; i < motion->count; i++)
        if (motion->samples[i]->stamp == 0)
            return false;
    return motion->samples[0]->stamp != motion->samples[motion->count - 1]->stamp;
}

static bool add_frames(const kf_ros_log *log, const kf_ros_motion *motion)
{
    kf_frames *frames = log->frames;
    kf_gripper_feeds gripper = kf_open_gripper_feeds(log, motion);
    kf_annotation_feeds annotations = kf_open_annotation_feeds(log);
    bool keeps_stamps = !log->is_timed && has_own_stamps(motion);
    for (int i = 0; i < motion->count; i++) {
        const kf_sample *sample = motion->samples[i];
        kf_frame frame = {.time = log->is_timed ? sample->time : NAN,
                          .place = log->has_log_times ? i + 1 : (int)sample->logged};
        if (keeps_stamps)
            frame.time = (double)(sample->stamp - motion->samples[0]->stamp) / 1e9;
        double q[KF_MAX_JOINTS];
        if (!motion->read(motion->context, sample, q))
            for (int j = 0; j < KF_MAX_JOINTS; j++)
                q[j] = NAN;
        kf_feed_gripper(log, &gripper, sample, frame.place);
        if (!kf_feed_annotations(log, &annotations, sample->time, &frame) || !kf_frames_add(frames, frame, q))
            return false;
    }
    return true;
}

static const double *log_times_of(const kf_ros_log *log, const kf_ros_motion *motion)
{
    double *times = KF_NEW(log->arena, double, motion->count + 1);
    for (int i = 0; i < motion->count; i++)
        times[i + 1] = (double)(motion->samples[i]->logged - log->origin) / 1e9;
    return times;
}

static void warn_of_topics(const kf_ros_log *log, const kf_ros_motion *motion)
{
    kf_frames *frames = log->frames;
    if (log->has_log_times && !motion->has_stamps &&
        motion->base->samples[motion->base->count - 1].stamp != 0)
        kf_frames_warn(
            frames,
            "the stamps of '%.100s' stand still or leap, so its times are those at which it was recorded",
            motion->base->topic->name);
    if (frames->options.prefers_poses && !frames->recording->is_of_poses && has_poses(log))
        kf_frames_warn(frames, "the robot's joints were read; to read poses, name their topic alone");
    for (int i = 0; i < log->topics.count; i++) {
        const kf_ros_topic *topic = log->topics.items[i];
        if (topic->damaged == 0)
            continue;
        const char *warning = kf_arena_format(
            log->arena, "left out %d messages of '%.100s' that are damaged, or %s", topic->damaged,
            topic->name,
            topic->kind == KF_ROS_POSE || topic->kind == KF_ROS_TRANSFORMS ? "have no valid pose"
                                                                           : "not of its type");
        if (topic->is_used)
            kf_frames_warn_of_motion(frames, "%s", warning);
        else
            kf_frames_warn(frames, "%s", warning);
    }
}

bool kf_frames_from_log(kf_ros_log *log)
{
    kf_frames *frames = log->frames;
    kf_ros_log_sort(log);
    kf_ros_motion *motion = KF_NEW(log->arena, kf_ros_motion, 1);
    const kf_tf_tree *tree = NULL;
    const kf_tf_frame *moved = NULL;
    if (frames->recording->is_of_poses) {
        moved = kf_motion_of_poses(log, &tree, motion);
    } else if (kf_motion_of_joints(log, motion)) {
        if (!motion->base)
            return refuse_without_joints(log);
        tree = kf_tf_tree_of(log, motion);
    }
    if (frames->error->code)
        return false;
    frames->time_scale = 1;
    if (log->has_log_times) {
        frames->log_times = log_times_of(log, motion);
        kf_track_objects(log, tree, moved);
    }
    note_resting_joints(log);
    if (!add_frames(log, motion))
        return false;
    warn_of_topics(log, motion);
    return true;
}
