#include "codec/recording/ros/gripper.h"

#include "codec/recording/frames/gripper.h"
#include "codec/recording/frames/rank.h"
#include "codec/recording/ros/bag_topics.h"

/* A topic that begins later than this, s, and is slower than a message in this time, is sent only on a
 * change.
 */
static const double LONGEST_PERIOD = 0.5;

static const double NOTICED_RANGE = 0.002; /* m, or rad. */

enum { MOST_SIMULTANEOUS = 4 };

typedef struct {
    const kf_series *series;
    const char *title;
    bool is_robots; /* One of the tip's finger joints. */
    double range;
} candidate;

typedef KF_LIST(candidate) candidates;

/* /gripper/width says what it is in all its parts, and /robotiq_gripper_2f/width in its last; but
 * /gripper_force/data is no opening. A topic that the sender names is the gripper's whatever it is called. */
static const char *title_of_topic(kf_arena *arena, const kf_ros_topic *topic)
{
    kf_gripper_title meaning;
    const char *slash = strrchr(topic->name, '/'),
               *shortened = kf_arena_format(arena, "gripper/%s", slash ? slash + 1 : topic->name);
    if (kf_read_gripper_title(topic->name, &meaning))
        return topic->name;
    if (kf_may_name_gripper(topic->name) && !kf_names_other_quantity(topic->name) &&
        kf_read_gripper_title(shortened, &meaning))
        return shortened;
    if (!topic->is_named || topic->kind == KF_ROS_TEXT)
        return NULL;
    const char *marked = kf_arena_format(arena, "%s (gripper)", topic->name);
    return kf_read_gripper_title(marked, &meaning) ? marked : "gripper";
}

static candidate candidate_of(const kf_ros_log *log, const kf_ros_motion *motion, const kf_series *series)
{
    candidate found = {.series = series};
    const kf_ros_topic *topic = series->topic;
    if (series->count == 0 || series->is_prose ||
        (topic->is_left_out && !topic->is_used && !topic->is_command))
        return found;
    const kf_kinematics *robot = log->frames->options.kinematics;
    const kf_fingers *fingers = robot ? kf_fingers_of(robot, robot->tip) : NULL;
    if (series->kind == KF_SERIES_JOINT) {
        const char *renamed = kf_robots_name(log->arena, motion, series->name);
        found.title = kf_find_finger_joint(fingers, renamed) ? renamed : series->name;
        found.is_robots = kf_find_finger_joint(fingers, found.title) != NULL;
    } else if (series->kind == KF_SERIES_NUMBER || series->kind == KF_SERIES_TEXT) {
        found.title = title_of_topic(log->arena, topic);
    }
    if (!found.title)
        return found;
    kf_sample_range wanted = kf_wanted_samples(log, series);
    double least = series->values[kf_max_int(wanted.first - 1, 0)], most = least;
    for (int i = wanted.first; i < wanted.end; i++) {
        least = kf_min(least, series->values[i]);
        most = kf_max(most, series->values[i]);
    }
    found.range = most - least;
    return found;
}

/* As /left/gripper/joint_states and /left/joint_states do. */
static bool shares_namespace(const char *a, const char *b)
{
    a = kf_without_slash(a);
    size_t size = strcspn(a, "/");
    return a[size] && strncmp(a, kf_without_slash(b), size + 1) == 0;
}

/* The joint states of another arm, if the topic is in their namespace and not in that of the robot's. */
static const kf_ros_topic *other_arm_beside(const kf_ros_log *log, const kf_ros_motion *motion,
                                            const kf_ros_topic *topic)
{
    if (topic->is_named || topic->is_command || log->frames->recording->is_of_poses ||
        shares_namespace(topic->name, motion->arm_topic))
        return NULL;
    for (int i = 0; i < log->topics.count; i++) {
        const kf_ros_topic *other = log->topics.items[i];
        if ((other->has_other_arm || other->is_left_out) && !other->is_used && other != topic &&
            shares_namespace(topic->name, other->name))
            return other;
    }
    return NULL;
}

static bool has_side_of(const char *a, const char *b)
{
    return (kf_name_has_word(a, "left") && kf_name_has_word(b, "left")) ||
           (kf_name_has_word(a, "right") && kf_name_has_word(b, "right"));
}

/* Of two series of one title, the higher is the tip's gripper. */
static int rank_of(const kf_ros_motion *motion, const candidate *c)
{
    const char *topic = c->series->topic->name;
    const bool merits[] = {has_side_of(topic, motion->arm_topic), !c->series->topic->is_command,
                           shares_namespace(topic, motion->arm_topic), c->range > NOTICED_RANGE,
                           c->series->values[0] != 0};
    return kf_rank_by(merits, KF_COUNT(merits));
}

/* Whether they are near each other at nearly all times. */
static bool agree(const candidate *a, const candidate *b)
{
    int differing = 0;
    for (int i = 0; i < a->series->count; i++) {
        double other = b->series->values[kf_max_int(kf_sample_at(b->series, a->series->samples[i].time), 0)];
        differing += fabs(other - a->series->values[i]) > kf_max(a->range, b->range) / 4;
    }
    return differing <= a->series->count / 20;
}

static void add_candidate(const kf_ros_log *log, const kf_ros_motion *motion, candidates *all,
                          candidate added)
{
    candidate *same = NULL;
    for (int i = 0; i < all->count && !same; i++)
        if (strcmp(all->items[i].title, added.title) == 0)
            same = &all->items[i];
    if (!same) {
        *KF_APPEND(log->arena, *all) = added;
        return;
    }
    candidate other = added;
    if (rank_of(motion, &added) > rank_of(motion, same)) {
        other = *same;
        *same = added;
    }
    if (other.range > NOTICED_RANGE && !other.series->topic->is_command && !agree(&other, same))
        kf_frames_warn_of_motion(
            log->frames,
            "'%.100s' was read from '%.100s', and not from '%.100s', where it moves otherwise; "
            "to choose, name the topics to read",
            same->title, same->series->topic->name, other.series->topic->name);
}

/* A topic that is sent only on a change does not say how the gripper began. Its first message changed it. */
static void assume_beginning(const kf_ros_log *log, const kf_ros_motion *motion, const kf_gripper_feed *feed)
{
    const kf_series *series = feed->series;
    double begins = kf_max(log->start, motion->samples[0]->time), first = series->samples->time,
           ends = kf_max(motion->samples[motion->count - 1]->time, series->samples[series->count - 1].time);
    if (series->kind == KF_SERIES_TEXT || first - begins <= LONGEST_PERIOD || first > log->end)
        return;
    double before = series->topic->kind == KF_ROS_FLAG || *series->values == 1 ? 1 - *series->values : NAN;
    for (int i = series->count - 1; i > 0; i--)
        before = series->values[i] != *series->values ? series->values[i] : before;
    if (series->kind == KF_SERIES_JOINT || series->count * LONGEST_PERIOD > ends - first + LONGEST_PERIOD)
        before = NAN;
    kf_frames_warn_of_motion(log->frames,
                             "'%.100s' says nothing until %.1f s, and is taken to be %g until then",
                             feed->channel->name, first, isnan(before) ? *series->values : before);
    kf_frames_gripper_number(feed->channel, 0, before);
}

kf_gripper_feeds kf_open_gripper_feeds(const kf_ros_log *log, const kf_ros_motion *motion)
{
    candidates all = {0};
    bool has_robots = false;
    for (int i = 0; i < log->series.count; i++) {
        candidate found = candidate_of(log, motion, log->series.items[i]);
        const kf_ros_topic *other_arm =
            found.title && !found.is_robots ? other_arm_beside(log, motion, found.series->topic) : NULL;
        if (other_arm && found.range > NOTICED_RANGE)
            kf_frames_warn_of_motion(log->frames,
                                     "'%.100s' was left out as the gripper of the arm on '%.100s'; if it is "
                                     "this robot's, name it among the topics",
                                     found.series->topic->name, other_arm->name);
        if (found.title && !other_arm)
            add_candidate(log, motion, &all, found);
        has_robots |= found.is_robots;
    }
    kf_gripper_feeds feeds = {0};
    for (const candidate *c = all.items; c < all.items + all.count; c++) {
        /* Beside the tip's own fingers, any others are another hand's. */
        if (has_robots && !c->is_robots && c->series->kind == KF_SERIES_JOINT)
            continue;
        kf_gripper_channel *channel = kf_frames_gripper_channel(log->frames, c->title);
        if (!channel)
            continue;
        kf_ros_topic *topic = c->series->topic;
        if (c->series->kind != KF_SERIES_JOINT)
            channel->name = topic->name;
        channel->title.is_command |= topic->is_command;
        channel->has_booleans = topic->kind == KF_ROS_FLAG;
        topic->is_used = true;
        kf_gripper_feed *feed = KF_APPEND(log->arena, feeds);
        *feed = (kf_gripper_feed){c->series, channel, -1};
        assume_beginning(log, motion, feed);
    }
    return feeds;
}

/* Of messages with the same time, the frame's own. Another may be from a node that publishes zeros. */
static int sample_for(const kf_series *series, const kf_sample *frame)
{
    int last = kf_sample_at(series, frame->time);
    for (int i = last; i >= 0 && i > last - MOST_SIMULTANEOUS; i--)
        if (series->samples[i].message == frame->message)
            return i;
    return last;
}

void kf_feed_gripper(const kf_ros_log *log, const kf_gripper_feeds *feeds, const kf_sample *sample, int place)
{
    for (kf_gripper_feed *feed = feeds->items; feed < feeds->items + feeds->count; feed++) {
        const kf_series *series = feed->series;
        int index = sample_for(series, sample);
        if (index < 0 || index == feed->given)
            continue;
        feed->given = index;
        if (series->kind == KF_SERIES_TEXT)
            kf_frames_gripper_cell(log->frames, feed->channel, place,
                                   series->names.items[(int)series->values[index]]);
        else
            kf_frames_gripper_number(feed->channel, place, series->values[index]);
    }
}
