#include "codec/recording/ros/poses.h"

#include "base/error.h"
#include "codec/recording/frames/rank.h"
#include "codec/recording/ros/clock.h"
#include "codec/recording/ros/objects.h"
#include "constraint/carry.h"

/* A frame moves if it goes farther than this, m, with a radian as LEVER. Less is a tracker's noise. */
static const double LEAST_MOTION = 0.01, LEVER = 0.05;

enum { MOST_LOOKUPS = 64 };

typedef struct {
    const kf_tf_tree *tree;
    const kf_tf_frame *frame, *top;
    bool is_placed;
    kf_transform offset; /* From the frame to what is recorded. */
} pose_source;

/* A frame's own series, unless it is fixed to one that moves. */
static const kf_series *series_of(const kf_ros_log *log, const kf_tf_tree *tree, const kf_tf_frame *frame)
{
    const kf_series *own = frame->edges.items->series;
    if (frame->edges.count == 1 && own->topic->kind == KF_ROS_POSE && own->count > 1)
        return own;
    return kf_tf_look_up(tree, frame, kf_max(log->start, 0)).densest;
}

static bool moves(const kf_ros_log *log, const kf_tf_tree *tree, const kf_tf_frame *frame)
{
    const kf_series *series = series_of(log, tree, frame);
    if (!series)
        return false;
    kf_sample_range wanted = kf_wanted_samples(log, series);
    kf_transform first = KF_IDENTITY;
    for (int i = wanted.first; i < wanted.end; i += (wanted.end - wanted.first) / MOST_LOOKUPS + 1) {
        kf_transform pose = kf_tf_look_up(tree, frame, series->samples[i].time).pose;
        if (i == wanted.first)
            first = pose;
        else if (kf_pose_distance(&first, &pose, LEVER) > LEAST_MOTION)
            return true;
    }
    return false;
}

/* As the daemon will take the poses. */
static bool wants_object(const kf_recording_options *options)
{
    return !options->kinematics || options->poses_are_of_object ||
           (!options->prefers_poses && options->constraints && kf_carries(options->constraints, NULL));
}

static bool is_on_hand(const kf_tf_tree *tree, const kf_tf_frame *frame)
{
    return frame->link >= 0 &&
           tree->robot->links[frame->link].body == tree->robot->links[tree->robot->tip].body;
}

/* Higher for a frame that is more likely to be the demonstration; 0 for one that is not. */
static int rank_of(const kf_ros_log *log, const kf_tf_tree *tree, const kf_tf_frame *frame)
{
    if (!kf_tf_is_wanted(log, frame) || (frame->link >= 0 && !is_on_hand(tree, frame)))
        return 0;
    const kf_recording_options *options = &log->frames->options;
    const kf_ros_topic *topic = kf_tf_topic(frame);
    bool is_obstacle = kf_obstacle_of_frame(log->arena, options->scene, frame) >= 0,
         is_hand = frame->link >= 0 || (!is_obstacle && kf_names_hand(frame)),
         of_object = wants_object(options);
    const bool merits[] = {moves(log, tree, frame),
                           is_obstacle == of_object,
                           !topic->is_command,
                           topic->is_named && topic->kind == KF_ROS_POSE,
                           is_hand != of_object,
                           frame->link >= 0,
                           frame->link >= 0 && frame->link == tree->robot->tip};
    return kf_rank_by(merits, KF_COUNT(merits));
}

static const kf_tf_frame *choose_frame(const kf_ros_log *log, const kf_tf_tree *tree)
{
    const kf_tf_frame *best = NULL;
    kf_texts equals = {0};
    int highest = 0, candidates = 0;
    for (int i = 0; i < tree->frames.count; i++) {
        const kf_tf_frame *frame = tree->frames.items[i];
        int rank = rank_of(log, tree, frame);
        candidates += rank > 0;
        if (rank > highest) {
            highest = rank;
            best = frame;
            equals.count = 0;
        }
        /* The links of the hand all give one motion of the tip. */
        if (rank > 0 && rank == highest && (frame == best || frame->link < 0))
            *KF_APPEND(log->arena, equals) = kf_tf_title(log->arena, frame);
    }
    kf_error *error = log->frames->error;
    if (!best)
        kf_error_set(error, "missing_joint", "no topic that was read has the poses of a hand or an object");
    else if (!series_of(log, tree, best) || (equals.count > 1 && !moves(log, tree, best)))
        kf_error_set(error, "invalid_recording", "it has no joint states of this robot, and %s never moves",
                     kf_list_some(log->arena, &equals));
    else if (equals.count > 1)
        kf_error_set(
            error, "ambiguous_topics",
            "it has no joint states of this robot, and the poses of %s could each be the demonstration; "
            "name one with ?topics= (kfctl: --topics)",
            kf_list_some(log->arena, &equals));
    else if (best->link >= 0)
        kf_frames_warn_of_motion(log->frames,
                                 "no joint states of this robot were read, so the poses of '%.150s' were; "
                                 "the arm may take other postures",
                                 equals.items[0]);
    else if (log->has_log_times && (candidates > 1 || !kf_tf_topic(best)->is_named))
        kf_frames_warn_of_motion(log->frames,
                                 "the poses of '%.150s' were taken for the %s's; to choose, name a topic",
                                 equals.items[0], wants_object(&log->frames->options) ? "object" : "tip");
    return error->code ? NULL : best;
}

static bool read_pose(const void *context, const kf_sample *sample, double *q)
{
    const pose_source *source = context;
    kf_tf_lookup lookup = kf_tf_look_up(source->tree, source->frame, sample->time);
    kf_transform pose = kf_compose(lookup.pose, source->offset);
    kf_quaternion turn = kf_to_quaternion(&pose);
    kf_joints_copy(KF_POSE_NUMBERS, (double[]){pose.p.x, pose.p.y, pose.p.z, turn.x, turn.y, turn.z, turn.w},
                   q);
    return source->is_placed ? lookup.is_placed : lookup.top == source->top;
}

static const kf_series *longest_transform(const kf_ros_log *log)
{
    const kf_series *longest = NULL;
    for (int i = 0; i < log->series.count; i++) {
        const kf_series *series = log->series.items[i];
        if (series->kind == KF_SERIES_TRANSFORM && (!longest || series->count > longest->count))
            longest = series;
    }
    return longest;
}

static bool check_lookup(const kf_ros_log *log, const kf_tf_frame *frame, const kf_tf_lookup *lookup)
{
    kf_frames *frames = log->frames;
    const char *title = kf_tf_title(log->arena, frame);
    if (lookup->has_two_parents)
        return KF_FAIL(
            frames->error, "ambiguous_topics",
            "'%.150s', or a frame on the way to it, has two publishers or parents at once; record one "
            "of them alone",
            title);
    if (lookup->is_placed || !frames->options.kinematics)
        return true;
    if (!kf_tf_may_assume_root(log, frame, lookup->top))
        return KF_FAIL(
            frames->error, "ambiguous_topics",
            "the poses of '%.150s' are in frame '%.100s', which no transform ties to a link of the "
            "robot; record /tf and /tf_static too, or if it is the robot's root frame, name that topic "
            "with ?topics= (kfctl: --topics)",
            title, lookup->top->name);
    kf_frames_warn_of_motion(frames, "%s", kf_tf_assumption(log->arena, frame, lookup->top));
    return true;
}

/* A frame may change its parent, as an object does that is picked up. Each edge is then silent for a while.
 */
static void list_samples(const kf_ros_log *log, const kf_tf_tree *tree, const kf_tf_frame *frame,
                         kf_ros_motion *motion)
{
    const kf_tf_edge *edges = frame->edges.items;
    const kf_series **all = KF_NEW(log->arena, const kf_series *, frame->edges.count);
    int count = 0;
    for (int i = 0; i < frame->edges.count; i++) {
        all[count] = frame->edges.count == 1 && !edges[i].is_static
                         ? edges[i].series
                         : kf_tf_look_up(tree, frame, edges[i].series->samples->time).densest;
        count += all[count] != NULL;
    }
    kf_list_samples(log, all, count, motion);
    if (frame->edges.count > 1)
        return;
    kf_warn_of_gaps(log, motion->base, motion);
    if (count > 0 && all[0] != motion->base)
        kf_warn_of_gaps(log, all[0], motion);
}

const kf_tf_frame *kf_motion_of_poses(kf_ros_log *log, const kf_tf_tree **tree, kf_ros_motion *motion)
{
    kf_set_clock(log, longest_transform(log));
    *tree = kf_tf_tree_of(log, NULL);
    const kf_tf_frame *frame = *tree ? choose_frame(log, *tree) : NULL;
    if (!frame)
        return NULL;
    const kf_series *base = series_of(log, *tree, frame);
    pose_source *source = KF_NEW(log->arena, pose_source, 1);
    *motion = (kf_ros_motion){.base = base,
                              .has_stamps = kf_set_clock(log, base),
                              .read = read_pose,
                              .context = source,
                              .arm_topic = kf_tf_topic(frame)->name};
    kf_tf_lookup lookup = kf_tf_look_up(*tree, frame, kf_max(log->start, 0));
    if (!check_lookup(log, frame, &lookup))
        return NULL;
    *source = (pose_source){*tree, frame, lookup.top, lookup.is_placed, KF_IDENTITY};
    if (frame->link >= 0) {
        const kf_link *links = (*tree)->robot->links;
        source->offset = kf_compose(kf_inverse(links[frame->link].pose), links[(*tree)->robot->tip].pose);
    }
    kf_tf_use(frame, kf_max(log->start, 0));
    list_samples(log, *tree, frame, motion);
    return frame;
}
