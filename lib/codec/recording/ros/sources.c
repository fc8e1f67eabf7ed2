#include "codec/recording/ros/sources.h"

#include "base/error.h"
#include "base/quantile.h"
#include "codec/recording/frames/jumps.h"
#include "codec/recording/ros/clock.h"
#include "codec/recording/ros/publishers.h"

/* These are in rad, or m. */
static const double LEAST_MOTION = 0.01;                            /* More than an encoder's noise. */
static const double SAME_MOTION = 0.05, NOTICED_DIFFERENCE = 0.005; /* Of two sources, nine times in ten. */
static const double SMALLEST_JUMP = 0.2;

static const double JUMP_SPEED = 6;     /* rad/s */
static const double NOTICED_SPAN = 0.5; /* s */

/* A node that passes joint states on stamps them anew, up to this many steps of this many seconds later. */
enum { DELAY_STEPS = 4 };
static const double DELAY_STEP = 0.025;

enum { MOST_SAMPLES = 255 };

typedef struct {
    kf_ros_log *log;
    kf_frames *frames;
    const kf_kinematics *robot;
    kf_joint_sources all;
} chooser;

static bool has_joint(uint32_t joints, int joint)
{
    return joints >> joint & 1;
}

static double position_of(const kf_joint_source *source, int sample, int joint)
{
    return kf_series_row(source->series, sample)[source->columns[joint]];
}

/* A wrap or a jump is not smoothed over, so that the checks of the frames see it for what it is. */
double kf_source_position(const kf_joint_source *source, int joint, double time)
{
    const kf_series *series = source->series;
    int before = kf_sample_at(series, time);
    if (before < 0 || before == series->count - 1)
        return position_of(source, kf_max_int(before, 0), joint);
    double from = position_of(source, before, joint), step = position_of(source, before + 1, joint) - from,
           duration = series->samples[before + 1].time - series->samples[before].time,
           share = (time - series->samples[before].time) / duration;
    if (fabs(step) > kf_clamp(JUMP_SPEED * duration, SMALLEST_JUMP, M_PI))
        return position_of(source, before + (share > 0.5), joint);
    return from + share * step;
}

/* ros2_control gives NaN for hardware that is not active yet. */
static void remove_non_numbers(const chooser *c, kf_joint_source *source)
{
    int kept = 0;
    for (int i = 0; i < source->series->count; i++) {
        bool is_finite = true;
        for (int j = 0; j < c->robot->dof; j++)
            is_finite &= !has_joint(source->joints, j) || isfinite(position_of(source, i, j));
        kept = kf_keep_samples(source->series, kept, i, i + is_finite);
    }
    source->without_numbers = source->series->count - kept;
    source->series->count = kept;
}

static bool is_zero(const chooser *c, const kf_joint_source *source, int sample)
{
    double q[KF_MAX_JOINTS];
    for (int j = 0; j < c->robot->dof; j++)
        q[j] = has_joint(source->joints, j) ? position_of(source, sample, j) : NAN;
    return kf_is_row_of_zeros(c->robot->joints, c->robot->dof, q);
}

static double distance_between(const chooser *c, const kf_joint_source *source, int a, int b)
{
    double largest = 0;
    for (int j = 0; j < c->robot->dof; j++)
        if (has_joint(source->joints, j))
            largest = kf_max(largest, fabs(position_of(source, a, j) - position_of(source, b, j)));
    return largest;
}

/* The checks of the frames leave such rows out too, but could no longer tell them once sources are merged. */
static void remove_zero_rows(const chooser *c, kf_joint_source *source)
{
    int count = source->series->count, kept = 0;
    for (int first = 0, end = 0; first < count; first = end) {
        bool is_run_of_zeros = is_zero(c, source, first);
        for (end = first + 1; is_run_of_zeros && end < count && is_zero(c, source, end);)
            end++;
        bool is_stray = is_run_of_zeros && end - first < count && __builtin_popcount(source->joints) > 1 &&
                        (kept == 0 || distance_between(c, source, kept - 1, first) > SMALLEST_JUMP) &&
                        (end == count || distance_between(c, source, end - 1, end) > SMALLEST_JUMP);
        if (!is_stray)
            kept = kf_keep_samples(source->series, kept, first, end);
    }
    source->zero_rows = count - kept;
    source->series->count = kept;
}

static void survey(const chooser *c, kf_joint_source *source)
{
    kf_sample_range wanted = source->wanted = kf_wanted_samples(c->log, source->series);
    source->is_zero = wanted.end > wanted.first;
    for (int i = wanted.first; i < wanted.end && !source->moves; i++) {
        source->moves = distance_between(c, source, wanted.first, i) > LEAST_MOTION;
        source->is_zero &= is_zero(c, source, i);
    }
}

static int wanted_count(const kf_joint_source *source)
{
    return source->wanted.end - source->wanted.first;
}

static double span_of(const kf_joint_source *source)
{
    const kf_sample *samples = source->series->samples;
    return wanted_count(source) > 0
               ? samples[source->wanted.end - 1].time - samples[source->wanted.first].time
               : 0;
}

/* What speaks against a source, the weightiest first. */
static const char *const FAULTS[] = {"has no message in that time", "has the joints under other names",
                                     "has only zeros", "is named like commands", "never moves"};

/* A bit for each of FAULTS, the first being the lowest. */
static unsigned faults_of(const kf_joint_source *source)
{
    const bool faults[KF_COUNT(FAULTS)] = {
        wanted_count(source) == 0, (source->bag_prefix || source->robot_prefix) && !source->fits_topic,
        source->is_zero, source->series->topic->is_command, !source->moves};
    unsigned bits = 0;
    for (int i = 0; i < KF_COUNT(faults); i++)
        bits |= (unsigned)faults[i] << i;
    return bits;
}

/* Why `other` is not the arm's motion beside `source`, or NULL if nothing says so. */
static const char *reason_against(const kf_joint_source *source, const kf_joint_source *other)
{
    unsigned differing = faults_of(source) ^ faults_of(other);
    if (!differing)
        return NULL;
    int fault = __builtin_ctz(differing);
    return faults_of(other) >> fault & 1 ? FAULTS[fault] : NULL;
}

static bool is_better(const kf_joint_source *source, const kf_joint_source *other)
{
    if (reason_against(source, other) || reason_against(other, source))
        return reason_against(source, other) != NULL;
    if (fabs(span_of(source) - span_of(other)) > NOTICED_SPAN)
        return span_of(source) > span_of(other);
    if (__builtin_popcount(source->joints) != __builtin_popcount(other->joints))
        return __builtin_popcount(source->joints) > __builtin_popcount(other->joints);
    return wanted_count(source) > wanted_count(other);
}

/* How far `other` is from the source, in the joints that are read from that, if it is late by `delay`. A rest
 * counts once, since two arms may stand at the same home for nearly all of a long bag. */
static double difference_from(const chooser *c, const kf_joint_source *source, const kf_joint_source *other,
                              double delay)
{
    double differences[MOST_SAMPLES], counted[2][KF_MAX_JOINTS] = {0};
    int count = 0;
    for (int i = other->wanted.first; i < other->wanted.end; i += wanted_count(other) / MOST_SAMPLES + 1) {
        double both[2][KF_MAX_JOINTS] = {0}, difference = 0, motion = 0;
        for (int j = 0; j < c->robot->dof; j++) {
            if (!has_joint(source->chosen & other->joints, j))
                continue;
            both[0][j] = position_of(other, i, j);
            both[1][j] = kf_source_position(source, j, other->series->samples[i].time - delay);
            double gap = both[0][j] - both[1][j];
            difference = fmax(difference, fabs(c->robot->joints[j].slides ? gap : remainder(gap, 2 * M_PI)));
            motion = fmax(motion, fmax(fabs(both[0][j] - counted[0][j]), fabs(both[1][j] - counted[1][j])));
        }
        if (count > 0 && motion <= NOTICED_DIFFERENCE)
            continue;
        differences[count++] = difference;
        memcpy(counted, both, sizeof counted);
    }
    return count > 0 ? kf_quantile(differences, count, 0.9) : 0;
}

static const char *title_of(const chooser *c, const kf_joint_source *source, const kf_joint_source *beside)
{
    const char *topic = source->series->topic->name;
    if (source->series->topic != beside->series->topic)
        return kf_arena_format(c->log->arena, "'%.100s'", topic);
    const char *const *names = source->series->names.items;
    if (source->series != beside->series && names == beside->series->names.items)
        return kf_publisher_title(c->log->arena, source->series);
    int first = __builtin_ctz(source->joints), last = 31 - __builtin_clz(source->joints);
    return kf_arena_format(c->log->arena, "the %d joints from '%.50s' to '%.50s' on '%.80s'",
                           __builtin_popcount(source->joints), names[source->columns[first]],
                           names[source->columns[last]], topic);
}

static void judge_rival(const chooser *c, const kf_joint_source *source, const kf_joint_source *other)
{
    double difference = difference_from(c, source, other, 0), least = difference;
    if (difference <= NOTICED_DIFFERENCE)
        return;
    for (int step = -DELAY_STEPS; step <= DELAY_STEPS; step++)
        least = kf_min(least, difference_from(c, source, other, step * DELAY_STEP));
    const char *reason = reason_against(source, other), *used = title_of(c, source, other),
               *unused = title_of(c, other, source);
    other->series->topic->is_left_out |= least > SAME_MOTION;
    if (reason)
        kf_frames_warn(c->frames, "the joints were read from %s and not from %s, which %s", used, unused,
                       reason);
    else if (least <= SAME_MOTION)
        kf_frames_warn(c->frames, "the joints were read from %s and not from %s, which differs by %.2g", used,
                       unused, difference);
    else
        kf_error_set(
            c->frames->error, "ambiguous_topics", "%s and %s both fit the robot, but differ by %.2g; %s",
            used, unused, difference,
            source->series->topic == other->series->topic
                ? "record with one of them stopped, or on topics of their own; if they are two arms with a "
                  "prefix each, name the robot's joints as one arm's are"
                : "name the topics to read with ?topics= (kfctl: --topics), also those of the gripper, "
                  "the annotations and the objects");
}

static void warn_of_source(const chooser *c, const kf_joint_source *source)
{
    const kf_ros_topic *topic = source->series->topic;
    int joint = __builtin_ctz(source->chosen);
    if (source->bag_prefix || source->robot_prefix)
        kf_frames_warn_of_motion(
            c->frames, "'%.100s' on '%.100s' was taken for joint '%.100s', and the others alike",
            source->series->names.items[source->columns[joint]], topic->name, c->robot->joints[joint].name);
    if (topic->is_command && !topic->is_named)
        kf_frames_warn_of_motion(
            c->frames,
            "the joints were read from '%.100s', which is named like commands; the arm may "
            "have moved otherwise",
            topic->name);
    if (source->without_numbers > 0)
        kf_frames_warn_of_motion(c->frames,
                                 "left out %d messages of '%.100s', where a joint's position is NaN",
                                 source->without_numbers, topic->name);
    if (source->zero_rows > 0)
        kf_frames_warn_of_motion(
            c->frames,
            "left out %d messages of '%.100s', where every joint jumps to zero, as when a "
            "second node publishes joint states",
            source->zero_rows, topic->name);
}

/* The best source takes all its joints, then the best for those that are left, and so on. Returns those that
 * none has. */
static uint32_t choose(const chooser *c)
{
    uint32_t left = (uint32_t)(((uint64_t)1 << c->robot->dof) - 1);
    for (;;) {
        kf_joint_source *best = NULL;
        for (int i = 0; i < c->all.count; i++) {
            kf_joint_source *source = &c->all.items[i];
            if (source->series->count > 0 && (source->joints & left) && (!best || is_better(source, best)))
                best = source;
        }
        if (!best)
            return left;
        best->chosen = best->joints & left;
        left &= ~best->joints;
    }
}

static bool refuse_missing(const chooser *c, uint32_t missing)
{
    kf_texts names = {0};
    const char *cause = "";
    for (int j = 0; j < c->robot->dof; j++)
        if (has_joint(missing, j))
            *KF_APPEND(c->log->arena, names) = c->robot->joints[j].name;
    for (int i = 0; i < c->all.count; i++)
        if (c->all.items[i].joints & missing)
            cause = " (each message that names it has a NaN)";
    return KF_FAIL(c->frames->error, "missing_joint",
                   "no message has a position for %s%s; record its joint states too, or leave it out of the "
                   "robot's `joints`",
                   kf_list_some(c->log->arena, &names), cause);
}

bool kf_choose_joint_sources(kf_ros_log *log, kf_joint_sources *chosen)
{
    chooser c = {.log = log, .frames = log->frames, .robot = log->frames->kinematics};
    if (kf_separate_publishers(log))
        c.all = kf_match_joint_names(log);
    if (c.all.count == 0 || c.frames->error->code)
        return !c.frames->error->code;

    const kf_series *longest = c.all.items->series;
    for (int i = 0; i < c.all.count; i++) {
        remove_non_numbers(&c, &c.all.items[i]);
        if (c.all.count > 1)
            remove_zero_rows(&c, &c.all.items[i]);
        if (c.all.items[i].series->count > longest->count)
            longest = c.all.items[i].series;
    }
    kf_set_clock(log, longest);
    for (int i = 0; i < c.all.count; i++)
        survey(&c, &c.all.items[i]);

    uint32_t missing = choose(&c);
    if (missing)
        return refuse_missing(&c, missing);
    for (const kf_joint_source *source = c.all.items; source < c.all.items + c.all.count; source++) {
        if (!source->chosen)
            continue;
        *KF_APPEND(log->arena, *chosen) = *source;
        source->series->topic->is_used = true;
        warn_of_source(&c, source);
        for (const kf_joint_source *other = c.all.items; other < c.all.items + c.all.count; other++)
            if (other != source && (other->joints & source->chosen))
                judge_rival(&c, source, other);
    }
    return !c.frames->error->code;
}
