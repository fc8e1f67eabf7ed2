#include "codec/recording/ros/log.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "base/error.h"
#include "base/hash.h"
#include "codec/json/field.h"
#include "codec/recording/frames/resting.h"
#include "codec/recording/ros/bag_topics.h"

enum {
    MOST_SERIES = 2048,
    MOST_JOINT_NAMES = 4096,
    LONGEST_NAME = 255,
    LONGEST_TEXT = 1024,
    MOST_TEXTS = 256,      /* That differ, on one topic. */
    BYTES_PER_FRAME = 384, /* Of all series together, for each frame that the limits allow. */
    MOST_LISTED = 4,
};

static const double LENGTH_ERROR = 0.05; /* Of a quaternion that was rounded. */

typedef enum { OTHER_JOINT, ARM_JOINT, FINGER_JOINT, RESTING_JOINT } joint_role;

typedef struct kf_joint_name {
    const char *name;
    int index;
    joint_role role;
} joint_name;

typedef struct {
    const joint_name *joint;
    double position;
} named_position;

/* One message, while it is added. */
typedef struct {
    kf_ros_log *log;
    kf_ros_topic *topic;
    kf_sample sample;
    kf_error *error;
} arrival;

kf_ros_log *kf_ros_log_new(kf_frames *frames, bool has_log_times)
{
    kf_ros_log *log = KF_NEW(frames->scratch, kf_ros_log, 1);
    *log = (kf_ros_log){.frames = frames,
                        .arena = frames->scratch,
                        .has_log_times = has_log_times,
                        .joint_indices = kf_json_owned_by(frames->scratch, json_object()),
                        .series_indices = kf_json_owned_by(frames->scratch, json_object())};
    return log;
}

kf_ros_topic *kf_ros_log_topic(kf_ros_log *log, const char *name, kf_ros_kind kind)
{
    kf_ros_topic *topic = KF_NEW(log->arena, kf_ros_topic, 1);
    *topic = (kf_ros_topic){.name = kf_arena_text(log->arena, name),
                            .kind = kind,
                            .is_named = kf_is_named_topic(log->frames->options.topics, name, NULL),
                            .is_command = kf_names_commands(name)};
    return *KF_APPEND(log->arena, log->topics) = topic;
}

static int64_t size_of_samples(const kf_series *series, int count)
{
    return count * (int64_t)(sizeof(kf_sample) + (size_t)series->width * sizeof(double));
}

static void release_series(void *object)
{
    kf_series *series = object;
    kf_count_heap(-size_of_samples(series, series->capacity));
    free(series->samples);
    free(series->values);
}

static bool refuse_as_too_many(const arrival *a, int most, const char *parts)
{
    return KF_FAIL(a->error, "limit_exceeded", "a recording may have at most %d %s, and '%.100s' passes that",
                   most, parts, a->topic->name);
}

static kf_series *add_series(const arrival *a, kf_series_kind kind, int width)
{
    kf_ros_log *log = a->log;
    if (log->series.count == MOST_SERIES) {
        refuse_as_too_many(a, MOST_SERIES, "tf frames and sets of joints");
        return NULL;
    }
    kf_series *series = kf_arena_defer(log->arena, release_series, KF_NEW(log->arena, kf_series, 1));
    *series = (kf_series){.kind = kind, .topic = a->topic, .width = width};
    return *KF_APPEND(log->arena, log->series) = series;
}

/* The topic's series of this kind and subject, which is added if it is new. NULL at the limit. */
static kf_series *find_series(const arrival *a, kf_series_kind kind, uint64_t subject, int width)
{
    kf_ros_log *log = a->log;
    char key[80];
    snprintf(key, sizeof key, "%" PRIxPTR " %d %" PRIx64 " %d", (uintptr_t)a->topic, (int)kind, subject,
             width);
    const json_t *index = json_object_get(log->series_indices, key);
    if (index)
        return log->series.items[json_integer_value(index)];
    kf_series *series = add_series(a, kind, width);
    if (series)
        json_object_set_new_nocheck(log->series_indices, key, json_integer(log->series.count - 1));
    return series;
}

static bool grow(const arrival *a, kf_series *series)
{
    kf_ros_log *log = a->log;
    int most = log->frames->options.limits->frames,
        more = kf_min_int(series->capacity / 8 + 16, most - series->capacity);
    int64_t bytes = size_of_samples(series, more);
    log->bytes += bytes;
    if (series->count >= most || log->bytes > (int64_t)BYTES_PER_FRAME * kf_max_int(most, 1 << 12))
        return KF_FAIL(a->error, "limit_exceeded",
                       "it has more messages than a recording of %d frames may (max-frames); name the topics "
                       "that matter, or cut a part out of a bag with `kfctl extract`",
                       most);
    /* The whole series may be copied, here or to be sorted. */
    if (!kf_check_memory(bytes + size_of_samples(series, series->capacity), a->error))
        return false;
    kf_count_heap(bytes);
    series->capacity += more;
    size_t capacity = (size_t)series->capacity;
    series->samples = kf_allocated(reallocarray(series->samples, capacity, sizeof(kf_sample)));
    series->values =
        kf_allocated(reallocarray(series->values, capacity, (size_t)series->width * sizeof(double)));
    return true;
}

/* Returns the row for its values, or NULL at a limit. Accepts NULL. */
static double *add_sample(const arrival *a, kf_series *series, int64_t stamp)
{
    if (!series || (series->count == series->capacity && !grow(a, series)))
        return NULL;
    series->samples[series->count] = a->sample;
    series->samples[series->count].stamp = stamp;
    return kf_series_row(series, series->count++);
}

static void add_number(const arrival *a, kf_series *series, int64_t stamp, double number)
{
    double *row = isfinite(number) ? add_sample(a, series, stamp) : NULL;
    if (row)
        *row = number;
}

static bool is_name(const char *text)
{
    size_t size = strlen(text);
    return size <= LONGEST_NAME && kf_is_utf8(text, size);
}

size_t kf_prefix_size(const char *name, const char *stem)
{
    size_t size = strlen(name), stem_size = strlen(stem);
    if (stem_size == 0 || size <= stem_size + 1 || strcasecmp(name + size - stem_size, stem) != 0)
        return 0;
    return strchr("_/.:-", name[size - stem_size - 1]) ? size - stem_size : 0;
}

static bool is_finger(const kf_kinematics *robot, const char *name)
{
    const kf_fingers *fingers = robot ? kf_fingers_of(robot, robot->tip) : NULL;
    for (int i = 0; fingers && i < fingers->links.count; i++) {
        const char *joint = fingers->links.items[i].joint;
        if (strcmp(name, joint) == 0 || kf_prefix_size(name, joint))
            return true;
    }
    return kf_may_name_gripper(name);
}

static joint_role role_of(const kf_frames *frames, const char *name)
{
    const kf_kinematics *robot = frames->options.kinematics;
    if (!frames->recording->is_of_poses && kf_frames_joint(frames, name) >= 0)
        return ARM_JOINT;
    if (is_finger(robot, name))
        return FINGER_JOINT;
    if (frames->recording->is_of_poses)
        return OTHER_JOINT;
    if (kf_frames_resting_joint(frames, name) >= 0)
        return RESTING_JOINT;
    for (int j = 0; j < robot->dof; j++)
        if (kf_prefix_size(name, robot->joints[j].name) || kf_prefix_size(robot->joints[j].name, name))
            return ARM_JOINT;
    return OTHER_JOINT;
}

/* NULL if it is no name, or at the limit. */
static const joint_name *find_joint_name(const arrival *a, const char *name)
{
    kf_ros_log *log = a->log;
    const json_t *index = json_object_get(log->joint_indices, name);
    if (index)
        return log->joint_names.items[json_integer_value(index)];
    if (log->joint_names.count == MOST_JOINT_NAMES)
        refuse_as_too_many(a, MOST_JOINT_NAMES, "names of joints");
    if (a->error->code || !is_name(name))
        return NULL;
    joint_name *joint = KF_NEW(log->arena, joint_name, 1);
    *joint =
        (joint_name){kf_arena_text(log->arena, name), log->joint_names.count, role_of(log->frames, name)};
    json_object_set_new_nocheck(log->joint_indices, name, json_integer(joint->index));
    if (joint->role == OTHER_JOINT)
        *KF_APPEND(log->arena, log->other_joints) = joint->name;
    return *KF_APPEND(log->arena, log->joint_names) = joint;
}

/* The arm's joints come first. */
static int by_role_and_name(const void *a, const void *b)
{
    const joint_name *x = ((const named_position *)a)->joint, *y = ((const named_position *)b)->joint;
    return x->role != y->role ? (int)x->role - (int)y->role : x->index - y->index;
}

static uint64_t hash_text(uint64_t hash, const char *text)
{
    return text ? kf_hash(hash, text, strlen(text) + 1) : hash;
}

static int find_publisher(kf_arena *arena, kf_series *series, const kf_ros_message *m)
{
    int arrays = m->has_velocities + 2 * m->has_efforts;
    uint64_t hash = hash_text(hash_text(KF_HASH_VALUE(KF_HASH_START, arrays), m->node), m->frame);
    for (int i = 0; i < m->names.count; i++)
        hash = hash_text(hash, m->names.items[i]);
    for (int i = 0; i < series->publishers.count; i++)
        if (series->publishers.items[i].hash == hash)
            return i;
    if (series->publishers.count <= KF_MOST_PUBLISHERS)
        *KF_APPEND(arena, series->publishers) =
            (kf_publisher){hash, kf_arena_text(arena, m->node ? m->node : "")};
    return series->publishers.count - 1;
}

/* Each set of the arm's joints on a topic is a series, and so is each other joint that comes with that set.
 */
static void add_named_positions(const arrival *a, const kf_ros_message *m, const named_position *all,
                                int count)
{
    uint64_t set = KF_HASH_START;
    int width = 0;
    for (; width < count && all[width].joint->role == ARM_JOINT; width++)
        set = KF_HASH_VALUE(set, all[width].joint->index);
    kf_series *arm = width > 0 ? find_series(a, KF_SERIES_ARM, set, width) : NULL;
    double *row = add_sample(a, arm, m->stamp);
    if (row)
        arm->samples[arm->count - 1].publisher = find_publisher(a->log->arena, arm, m);
    for (int i = 0; row && i < width; i++) {
        row[i] = all[i].position;
        if (arm->count == 1)
            *KF_APPEND(a->log->arena, arm->names) = all[i].joint->name;
    }
    for (const named_position *other = all + width; other < all + count; other++) {
        kf_series *series = find_series(a, KF_SERIES_JOINT, KF_HASH_VALUE(set, other->joint->index), 1);
        if (!series)
            return;
        series->name = other->joint->name;
        if (other->joint->role == FINGER_JOINT || series->count == 0 ||
            series->values[series->count - 1] != other->position)
            add_number(a, series, m->stamp, other->position);
    }
}

/* A JointState may have only velocities or efforts. */
static bool add_joints(const arrival *a, const kf_ros_message *m)
{
    if (m->positions.count == 0)
        return true;
    if (m->positions.count != m->names.count)
        return false;
    named_position *all = kf_allocated(calloc((size_t)m->names.count, sizeof *all));
    int count = 0;
    bool is_sound = true;
    for (int i = 0; is_sound && i < m->names.count; i++) {
        const joint_name *joint = find_joint_name(a, m->names.items[i]);
        is_sound = joint != NULL;
        if (joint && joint->role != OTHER_JOINT)
            all[count++] = (named_position){joint, m->positions.items[i]};
    }
    qsort(all, (size_t)count, sizeof *all, by_role_and_name);
    for (int i = 1; i < count; i++)
        is_sound &= all[i].joint != all[i - 1].joint;
    if (is_sound)
        add_named_positions(a, m, all, count);
    a->topic->has_other_arm |= is_sound && m->names.count - count >= KF_FEWEST_ARM_JOINTS;
    free(all);
    return is_sound;
}

/* A tracker that has lost its marker may give NaN, or a quaternion of zeros. */
static bool add_transform(const arrival *a, const kf_ros_transform *transform)
{
    const char *parent = kf_without_slash(transform->parent), *child = kf_without_slash(transform->child);
    const double zero[KF_POSE_NUMBERS] = {0};
    double pose[KF_POSE_NUMBERS];
    kf_joints_copy(KF_POSE_NUMBERS, transform->pose, pose);
    if (a->topic->kind == KF_ROS_POSE && a->log->frames->options.ignores_orientation)
        kf_joints_copy(4, (double[]){0, 0, 0, 1}, pose + 3);
    double length = kf_joints_distance(4, pose + 3, zero);
    if (!(fabs(length - 1) <= LENGTH_ERROR && kf_joints_distance(3, pose, zero) <= KF_LARGEST_LENGTH) ||
        !is_name(parent) || !is_name(child))
        return false;
    uint64_t edge = hash_text(hash_text(KF_HASH_START, parent), child);
    kf_series *series = find_series(a, KF_SERIES_TRANSFORM, edge, KF_POSE_NUMBERS);
    double *row = add_sample(a, series, transform->stamp);
    for (int i = 0; row && i < KF_POSE_NUMBERS; i++)
        row[i] = pose[i] / (i < 3 ? 1 : length);
    if (row && series->count == 1) {
        series->parent = kf_arena_text(a->log->arena, parent);
        series->name = kf_arena_text(a->log->arena, child);
    }
    return true;
}

static void add_text(const arrival *a, const char *text)
{
    kf_series *series = find_series(a, KF_SERIES_TEXT, 0, 1);
    if (!series || series->is_prose)
        return;
    int index = 0;
    while (index < series->names.count && strcmp(series->names.items[index], text) != 0)
        index++;
    if (index == series->names.count) {
        series->is_prose =
            index == MOST_TEXTS || strlen(text) > LONGEST_TEXT || !kf_is_utf8(text, strlen(text));
        if (series->is_prose)
            return;
        *KF_APPEND(a->log->arena, series->names) = kf_arena_text(a->log->arena, text);
    }
    add_number(a, series, 0, index);
}

bool kf_ros_log_add(kf_ros_log *log, kf_ros_topic *topic, int64_t logged, const kf_ros_message *message,
                    kf_error *error)
{
    log->message_count = (log->message_count + 1) % (1 << 30);
    /* No time is negative, so no difference of two overflows. */
    arrival a = {log, topic, {.logged = logged < 0 ? 0 : logged, .message = log->message_count}, error};
    bool is_sound = message != NULL;
    message = message ? message : &(kf_ros_message){.kind = KF_ROS_OTHER};
    if (message->kind == KF_ROS_JOINTS)
        is_sound = add_joints(&a, message);
    else if (message->kind == KF_ROS_TEXT)
        add_text(&a, message->text);
    else if (message->kind == KF_ROS_NUMBER || message->kind == KF_ROS_FLAG)
        add_number(&a, find_series(&a, KF_SERIES_NUMBER, 0, 1), 0, message->number);
    for (int i = 0; i < message->transforms.count && !error->code; i++)
        is_sound &= add_transform(&a, &message->transforms.items[i]);
    topic->damaged += !is_sound && topic->damaged < INT32_MAX;
    return !error->code;
}

kf_series *kf_split_off_publisher(kf_ros_log *log, kf_series *series, int publisher)
{
    arrival a = {log, series->topic, .error = log->frames->error};
    kf_series *own = add_series(&a, KF_SERIES_ARM, series->width);
    if (!own)
        return NULL;
    own->names = series->names;
    own->publishers = series->publishers;
    int kept = 0;
    for (int i = 0; i < series->count; i++) {
        a.sample = series->samples[i];
        if (a.sample.publisher != publisher) {
            kept = kf_keep_samples(series, kept, i, i + 1);
            continue;
        }
        double *row = add_sample(&a, own, a.sample.stamp);
        if (!row)
            return NULL;
        kf_joints_copy(series->width, kf_series_row(series, i), row);
    }
    series->count = kept;
    return own;
}

int kf_keep_samples(const kf_series *series, int kept, int first, int end)
{
    memmove(series->samples + kept, series->samples + first, (size_t)(end - first) * sizeof(kf_sample));
    memmove(kf_series_row(series, kept), kf_series_row(series, first),
            (size_t)(end - first) * (size_t)series->width * sizeof(double));
    return kept + end - first;
}

/* Compares two indices of `samples`. */
static int by_log_time(const void *a, const void *b, void *samples)
{
    int i = *(const int *)a, k = *(const int *)b;
    int64_t x = ((const kf_sample *)samples)[i].logged, y = ((const kf_sample *)samples)[k].logged;
    return x != y ? (x > y) - (x < y) : i - k;
}

static void sort_series(kf_series *series)
{
    int count = series->count, sorted = 1;
    while (sorted < count && series->samples[sorted].logged >= series->samples[sorted - 1].logged)
        sorted++;
    if (sorted >= count)
        return;
    kf_arena *scratch = kf_arena_new();
    int *order = KF_NEW(scratch, int, count);
    for (int i = 0; i < count; i++)
        order[i] = i;
    qsort_r(order, (size_t)count, sizeof *order, by_log_time, series->samples);
    const kf_sample *samples = KF_COPY(scratch, series->samples, count);
    const double *values = KF_COPY(scratch, series->values, (size_t)count * (size_t)series->width);
    for (int i = 0; i < count; i++) {
        series->samples[i] = samples[order[i]];
        kf_joints_copy(series->width, KF_ROW(values, order[i], series->width), kf_series_row(series, i));
    }
    kf_arena_free(scratch);
}

void kf_ros_log_sort(const kf_ros_log *log)
{
    for (int i = 0; i < log->series.count; i++)
        sort_series(log->series.items[i]);
}

int kf_sample_at(const kf_series *series, double time)
{
    int low = 0, high = series->count;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (series->samples[middle].time <= time)
            low = middle + 1;
        else
            high = middle;
    }
    return low - 1;
}

kf_sample_range kf_wanted_samples(const kf_ros_log *log, const kf_series *series)
{
    int first = kf_sample_at(series, nextafter(log->start, -INFINITY)) + 1;
    return (kf_sample_range){first, kf_max_int(first, kf_sample_at(series, log->end) + 1)};
}

const char *kf_list_some(kf_arena *arena, const kf_texts *names)
{
    const char *list = "";
    for (int i = 0; i < kf_min_int(names->count, MOST_LISTED); i++)
        list = kf_arena_format(arena, "%s%s'%.60s'", list, i ? ", " : "", names->items[i]);
    if (names->count > MOST_LISTED)
        list = kf_arena_format(arena, "%s and %d more", list, names->count - MOST_LISTED);
    return list;
}
