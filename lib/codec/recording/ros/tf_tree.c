#include "codec/recording/ros/tf_tree.h"

#include "base/error.h"
#include "codec/recording/ros/bag_topics.h"

/* Between samples that are farther apart than this, s, a frame stays where it was last seen. */
static const double LONGEST_INTERPOLATED = 0.5;

enum { MOST_PARENTS = 16, DEEPEST = 64 };

typedef struct {
    const kf_ros_log *log;
    kf_tf_tree *tree;
    json_t *indices; /* Of the frames of tf, by name. */
} builder;

/* tf has the arm's links with its joints' prefix, or in its topic's namespace. */
static int link_named(const builder *b, const char *name)
{
    const kf_tf_tree *tree = b->tree;
    if (!tree->robot)
        return -1;
    int link = -1;
    if (tree->joints) {
        link = kf_find_link(tree->robot, kf_robots_name(b->log->arena, tree->joints, name));
        const char *slash = strrchr(name, '/');
        if (link < 0 && slash &&
            strncmp(kf_without_slash(tree->joints->arm_topic), name, (size_t)(slash - name) + 1) == 0)
            link = kf_find_link(tree->robot, slash + 1);
    }
    return link >= 0 ? link : kf_find_link(tree->robot, name);
}

static kf_tf_frame *add_frame(const builder *b, const char *name, int link)
{
    kf_tf_frame *frame = KF_NEW(b->log->arena, kf_tf_frame, 1);
    *frame = (kf_tf_frame){.name = name, .link = link};
    return *KF_APPEND(b->log->arena, b->tree->frames) = frame;
}

static kf_tf_frame *frame_named(const builder *b, const char *name)
{
    const json_t *index = json_object_get(b->indices, name);
    if (index && b->tree->frames.items)
        return b->tree->frames.items[json_integer_value(index)];
    json_object_set_new_nocheck(b->indices, name, json_integer(b->tree->frames.count));
    return add_frame(b, name, link_named(b, name));
}

static bool is_moving_link(const kf_tf_tree *tree, const kf_tf_frame *frame)
{
    return frame->link >= 0 && tree->robot->links[frame->link].body > 0;
}

/* A pose topic has a series for each frame that its poses are in, and for each child that they name. */
static kf_tf_frame *child_of(const builder *b, const kf_series *series)
{
    if (series->topic->kind == KF_ROS_TRANSFORMS)
        return frame_named(b, series->name);
    for (int i = 0; i < b->tree->frames.count; i++) {
        kf_tf_frame *frame = b->tree->frames.items[i];
        if (frame->edges.count > 0 && kf_tf_topic(frame) == series->topic &&
            strcmp(frame->edges.items->series->name, series->name) == 0)
            return frame;
    }
    return add_frame(b, series->topic->name, -1);
}

static bool add_edge(const builder *b, const kf_series *series)
{
    kf_tf_frame *parent = frame_named(b, series->parent), *child = child_of(b, series);
    if (child == parent)
        return true;
    if (child->edges.count == MOST_PARENTS)
        return KF_FAIL(b->log->frames->error, "limit_exceeded", "frame '%.100s' has more than %d parents",
                       child->name, MOST_PARENTS);
    bool is_tf = series->topic->kind == KF_ROS_TRANSFORMS;
    *KF_APPEND(b->log->arena, child->edges) =
        (kf_tf_edge){series, parent, is_tf && kf_is_static_tf(series->topic->name)};
    parent->has_children |= is_tf;
    parent->carries_arm |= is_moving_link(b->tree, child);
    return true;
}

/* The one that was published last by then, or else first afterwards. */
static const kf_tf_edge *edge_at(const kf_tf_frame *frame, double time)
{
    const kf_tf_edge *best = frame->edges.items;
    double latest = -INFINITY, earliest = INFINITY;
    for (int i = 0; frame->edges.count > 1 && i < frame->edges.count; i++) {
        const kf_series *series = frame->edges.items[i].series;
        int sample = kf_sample_at(series, time);
        if (sample >= 0 && series->samples[sample].time >= latest) {
            latest = series->samples[sample].time;
            best = &frame->edges.items[i];
        } else if (sample < 0 && isinf(latest) && series->samples->time < earliest) {
            earliest = series->samples->time;
            best = &frame->edges.items[i];
        }
    }
    return best;
}

/* Lower for a link that says better where the arm is. The robot's description may differ from tf in its
 * table's place or its camera's, and has other limbs at rest, so it is the fixed link nearest to the first
 * joint. */
static double rank_as_mount(const kf_tf_tree *tree, const kf_tf_frame *frame, int depth)
{
    const double far = 1e6, step = 1e-6; /* m */
    const kf_link *link = &tree->robot->links[frame->link];
    if (link->body > 0)
        return tree->joints ? 2 * far + link->body : INFINITY;
    double distance =
        tree->robot->body_count > 1 ? kf_distance(link->pose.p, tree->robot->bodies[1].origin.p) : 0;
    return (frame->carries_arm ? 0 : far) + distance - step * depth;
}

static void find_mounts(const builder *b)
{
    const kf_tf_tree *tree = b->tree;
    double *ranks = KF_NEW(b->log->arena, double, tree->frames.count);
    for (int i = 0; i < tree->frames.count; i++)
        ranks[i] = INFINITY;
    for (int i = 0; i < tree->frames.count; i++) {
        const kf_tf_frame *frame = tree->frames.items[i], *top = frame;
        if (frame->link < 0)
            continue;
        int depth = 0;
        for (; top->edges.count > 0 && depth < DEEPEST; depth++)
            top = edge_at(top, b->log->start)->parent;
        json_int_t index = json_integer_value(json_object_get(b->indices, top->name));
        double rank = rank_as_mount(tree, frame, depth);
        if (rank < ranks[index]) {
            ranks[index] = rank;
            tree->frames.items[index]->mount = frame;
        }
    }
}

const kf_tf_tree *kf_tf_tree_of(const kf_ros_log *log, const kf_ros_motion *joints)
{
    builder b = {log, KF_NEW(log->arena, kf_tf_tree, 1), kf_json_owned_by(log->arena, json_object())};
    *b.tree = (kf_tf_tree){.robot = log->frames->options.kinematics, .joints = joints};
    for (int i = 0; i < log->series.count; i++) {
        const kf_series *series = log->series.items[i];
        if (series->kind == KF_SERIES_TRANSFORM && series->count > 0 && !add_edge(&b, series))
            return NULL;
    }
    find_mounts(&b);
    return b.tree;
}

static kf_transform pose_at(const kf_tf_edge *edge, double time, kf_tf_lookup *lookup)
{
    const kf_series *series = edge->series;
    int before = kf_sample_at(series, time), sample = kf_max_int(before, 0);
    kf_transform pose = kf_recorded_pose(kf_series_row(series, sample));
    if (edge->is_static)
        return pose;
    double elapsed = time - series->samples[sample].time;
    lookup->age = kf_max(lookup->age, elapsed);
    lookup->wait = kf_max(lookup->wait, -elapsed);
    if (!lookup->densest || series->count > lookup->densest->count)
        lookup->densest = series;
    if (elapsed <= 0 || sample == series->count - 1)
        return pose;
    double duration = series->samples[sample + 1].time - series->samples[sample].time;
    kf_transform next = kf_recorded_pose(kf_series_row(series, sample + 1));
    return duration > LONGEST_INTERPOLATED ? pose : kf_pose_between(&pose, &next, elapsed / duration);
}

/* Whether it is published in both of the next two spans. Where one parent follows another, only one is. */
static bool goes_on(const kf_series *series, double time)
{
    int middle = kf_sample_at(series, time + LONGEST_INTERPOLATED);
    return middle > kf_sample_at(series, time) &&
           kf_sample_at(series, time + 2 * LONGEST_INTERPOLATED) > middle;
}

static bool has_two_parents(const kf_tf_frame *frame, double time)
{
    int count = 0;
    for (int i = 0; frame->edges.count > 1 && i < frame->edges.count; i++)
        count += goes_on(frame->edges.items[i].series, time);
    return count > 1;
}

/* Gives the frame's pose in `stop`, or else in the top of its tree, and returns whichever that is. */
static const kf_tf_frame *climb(const kf_tf_frame *frame, const kf_tf_frame *stop, double time,
                                kf_transform *pose, kf_tf_lookup *lookup)
{
    *pose = KF_IDENTITY;
    for (int depth = 0; frame != stop && frame->edges.count > 0 && depth < DEEPEST; depth++) {
        const kf_tf_edge *edge = edge_at(frame, time);
        *pose = kf_compose(pose_at(edge, time, lookup), *pose);
        lookup->has_two_parents |= has_two_parents(frame, time);
        frame = edge->parent;
    }
    return frame;
}

static const kf_tf_frame *top_of(const kf_tf_frame *frame, double time)
{
    for (int depth = 0; frame->edges.count > 0 && depth < DEEPEST; depth++)
        frame = edge_at(frame, time)->parent;
    return frame;
}

static kf_transform pose_of_link(const kf_tf_tree *tree, const kf_tf_frame *frame, double time)
{
    if (!is_moving_link(tree, frame))
        return tree->robot->links[frame->link].pose;
    double q[KF_MAX_JOINTS];
    tree->joints->read(tree->joints->context, &(kf_sample){.time = time}, q);
    return kf_link_pose(tree->robot, q, frame->link, NULL);
}

kf_tf_lookup kf_tf_look_up(const kf_tf_tree *tree, const kf_tf_frame *frame, double time)
{
    kf_tf_lookup lookup = {.top = top_of(frame, time)};
    /* A frame in a loop has no top. */
    const kf_tf_frame *mount = lookup.top->edges.count == 0 ? lookup.top->mount : NULL;
    const kf_tf_frame *reached = climb(frame, mount, time, &lookup.pose, &lookup);
    kf_transform of_mount;
    if (!mount || climb(mount, reached, time, &of_mount, &lookup) != reached)
        return lookup;
    lookup.is_placed = true;
    lookup.pose = kf_compose(pose_of_link(tree, mount, time), kf_compose(kf_inverse(of_mount), lookup.pose));
    return lookup;
}

void kf_tf_use(const kf_tf_frame *frame, double time)
{
    const kf_tf_frame *mount = top_of(frame, time)->mount;
    for (int way = 0; way < 2 && frame; way++) {
        for (int depth = 0; frame->edges.count > 0 && depth < DEEPEST; depth++) {
            const kf_tf_edge *edge = edge_at(frame, time);
            edge->series->topic->is_used = true;
            frame = edge->parent;
            if (frame == mount)
                return;
        }
        frame = mount;
    }
}

bool kf_tf_is_wanted(const kf_ros_log *log, const kf_tf_frame *frame)
{
    const char *named = log->frames->options.topics;
    return frame->edges.count > 0 &&
           (!named || kf_is_named_topic(named, kf_tf_topic(frame)->name, frame->edges.items->series->name));
}

bool kf_tf_may_assume_root(const kf_ros_log *log, const kf_tf_frame *frame, const kf_tf_frame *top)
{
    return top->edges.count == 0 &&
           (!*top->name || kf_is_among(top->name, "world base base_link") || !log->has_log_times ||
            !log->frames->options.kinematics || kf_tf_topic(frame)->is_named);
}

const char *kf_tf_title(kf_arena *arena, const kf_tf_frame *frame)
{
    const char *topic = kf_tf_topic(frame)->name, *child = frame->edges.items->series->name;
    return *child ? kf_arena_format(arena, "%s:%s", topic, child) : topic;
}

const char *kf_tf_assumption(kf_arena *arena, const kf_tf_frame *frame, const kf_tf_frame *top)
{
    if (!*top->name)
        return kf_arena_format(arena,
                               "the poses of '%.150s' name no frame, and were taken to be in the robot's "
                               "root frame",
                               kf_tf_title(arena, frame));
    return kf_arena_format(
        arena,
        "the poses of '%.150s' are in frame '%.100s', which no transform ties to a link of the "
        "robot; it was taken for the robot's root frame",
        kf_tf_title(arena, frame), top->name);
}
