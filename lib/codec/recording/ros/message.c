/* Both forms have a message's fields in order, with a count before each string and array. ROS 1's is packed
 * and little-endian. ROS 2's is CDR: a header gives the byte order, a number is aligned to its size, and a
 * string ends in a NUL. The layouts are written out here, since ROS 2's SQLite bags had no definitions before
 * Iron, and these types' first fields have never moved. */
#include "codec/recording/ros/message.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "codec/text/text.h"

/* After a fault, each read gives zeros. */
typedef struct {
    kf_arena *arena;
    const uint8_t *bytes;
    size_t size, at;
    size_t alignment; /* The greatest that a number has. */
    bool is_ros1, is_big_endian, has_fault;
} cursor;

static const uint8_t *take(cursor *c, size_t size)
{
    c->has_fault |= c->at > c->size || size > c->size - c->at;
    if (c->has_fault)
        return NULL;
    c->at += size;
    return c->bytes + c->at - size;
}

static uint64_t read_unsigned(cursor *c, size_t size)
{
    size_t alignment = size < c->alignment ? size : c->alignment;
    c->at += (alignment - c->at % alignment) % alignment;
    const uint8_t *bytes = take(c, size);
    uint64_t value = 0;
    for (size_t i = 0; bytes && i < size; i++)
        value = value << 8 | bytes[c->is_big_endian ? i : size - 1 - i];
    return value;
}

static double read_double(cursor *c)
{
    uint64_t bits = read_unsigned(c, sizeof bits);
    double value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static const char *read_string(cursor *c)
{
    size_t size = read_unsigned(c, 4);
    const uint8_t *bytes = take(c, size);
    return bytes ? kf_arena_copy(c->arena, bytes, size) : "";
}

static int read_count(cursor *c)
{
    uint64_t count = read_unsigned(c, 4);
    c->has_fault |= count > KF_MOST_MESSAGE_ITEMS || count > c->size;
    return c->has_fault ? 0 : (int)count;
}

static int64_t read_time(cursor *c)
{
    int64_t seconds = (int64_t)read_unsigned(c, 4);
    return seconds * 1000000000 + (int64_t)read_unsigned(c, 4);
}

/* Gives the frame_id as `parent`. */
static kf_ros_transform read_header(cursor *c)
{
    if (c->is_ros1)
        read_unsigned(c, 4); /* seq */
    kf_ros_transform header = {.stamp = read_time(c), .child = ""};
    header.parent = read_string(c);
    return header;
}

static void read_names(cursor *c, kf_ros_message *m)
{
    kf_ros_transform header = read_header(c);
    m->stamp = header.stamp;
    m->frame = header.parent;
    for (int count = read_count(c); count > 0 && !c->has_fault; count--)
        *KF_APPEND(c->arena, m->names) = read_string(c);
}

static void read_positions(cursor *c, kf_ros_message *m)
{
    for (int count = read_count(c); count > 0 && !c->has_fault; count--)
        *KF_APPEND(c->arena, m->positions) = read_double(c);
}

/* Returns whether it has any numbers. */
static bool skip_array(cursor *c)
{
    int count = read_count(c);
    for (int i = 0; i < count && !c->has_fault; i++)
        read_double(c);
    return count > 0;
}

/* A fault after the positions costs nothing, so the rest is read with a copy of the cursor. */
static void read_joint_state(cursor *c, kf_ros_message *m)
{
    read_names(c, m);
    read_positions(c, m);
    cursor rest = *c;
    m->has_velocities = skip_array(&rest);
    m->has_efforts = skip_array(&rest);
}

/* A JointTrajectoryPoint has positions, velocities, accelerations, efforts and a time. */
static void skip_points(cursor *c, int count)
{
    for (int point = 0; point < count; point++) {
        for (int array = 0; array < 4; array++)
            skip_array(c);
        read_time(c);
    }
}

/* The first point is what was commanded, and the second what was measured. Humble has six: reference,
 * feedback, error, output, desired and actual. On a controller's `state` topic it fills only the last two,
 * and the error. */
static void read_controller_state(cursor *c, kf_ros_message *m)
{
    read_names(c, m);
    skip_points(c, 1);
    cursor later = *c;
    read_positions(c, m);
    if (m->positions.count > 0)
        return;
    skip_points(&later, 4);
    read_positions(&later, m);
    if (later.has_fault || m->positions.count != m->names.count)
        m->positions.count = 0;
}

static void add_transform(cursor *c, kf_ros_message *m, kf_ros_transform transform)
{
    for (int i = 0; i < KF_COUNT(transform.pose); i++)
        transform.pose[i] = read_double(c);
    *KF_APPEND(c->arena, m->transforms) = transform;
}

static void read_pose(cursor *c, kf_ros_message *m)
{
    add_transform(c, m, (kf_ros_transform){.parent = "", .child = ""});
}

static void read_pose_stamped(cursor *c, kf_ros_message *m)
{
    add_transform(c, m, read_header(c));
}

static void read_transform_stamped(cursor *c, kf_ros_message *m)
{
    kf_ros_transform transform = read_header(c);
    transform.child = read_string(c);
    add_transform(c, m, transform);
}

static void read_tf(cursor *c, kf_ros_message *m)
{
    for (int count = read_count(c); count > 0 && !c->has_fault; count--)
        read_transform_stamped(c, m);
}

static void read_text(cursor *c, kf_ros_message *m)
{
    m->text = read_string(c);
}

static void read_bool(cursor *c, kf_ros_message *m)
{
    m->number = read_unsigned(c, 1) != 0;
}

static void read_uint8(cursor *c, kf_ros_message *m)
{
    m->number = (double)read_unsigned(c, 1);
}

static void read_int32(cursor *c, kf_ros_message *m)
{
    m->number = (int32_t)read_unsigned(c, 4);
}

static void read_float32(cursor *c, kf_ros_message *m)
{
    uint32_t bits = (uint32_t)read_unsigned(c, sizeof bits);
    float value = 0;
    memcpy(&value, &bits, sizeof value);
    m->number = value;
}

static void read_float64(cursor *c, kf_ros_message *m)
{
    m->number = read_double(c);
}

/* What a forward controller is sent. Of two fingers, the first stands for both. */
static void read_float64_array(cursor *c, kf_ros_message *m)
{
    for (int dimensions = read_count(c); dimensions > 0 && !c->has_fault; dimensions--) {
        read_string(c);
        read_unsigned(c, 4); /* size */
        read_unsigned(c, 4); /* stride */
    }
    uint64_t offset = read_unsigned(c, 4), count = read_unsigned(c, 4);
    m->number = offset == 0 && (count == 1 || count == 2) ? read_double(c) : NAN;
}

/* ROS 1's actions are topics: a header, the goal's stamp and id, and the command. */
static void read_gripper_goal(cursor *c, kf_ros_message *m)
{
    read_header(c);
    read_time(c);
    read_string(c);
    read_float64(c, m);
}

struct kf_ros_type {
    const char *names; /* Of the types that begin with these fields, in ROS 1's spelling. */
    kf_ros_kind kind;
    void (*read)(cursor *c, kf_ros_message *m);
};

static const kf_ros_type TYPES[] = {
    {"sensor_msgs/JointState", KF_ROS_JOINTS, read_joint_state},
    {"control_msgs/JointTrajectoryControllerState", KF_ROS_JOINTS, read_controller_state},
    {"tf2_msgs/TFMessage tf/tfMessage", KF_ROS_TRANSFORMS, read_tf},
    {"geometry_msgs/Pose geometry_msgs/Transform", KF_ROS_POSE, read_pose},
    {"geometry_msgs/PoseStamped geometry_msgs/PoseWithCovarianceStamped", KF_ROS_POSE, read_pose_stamped},
    {"geometry_msgs/TransformStamped nav_msgs/Odometry", KF_ROS_POSE, read_transform_stamped},
    {"std_msgs/String", KF_ROS_TEXT, read_text},
    {"std_msgs/Bool", KF_ROS_FLAG, read_bool},
    {"std_msgs/UInt8", KF_ROS_NUMBER, read_uint8},
    {"std_msgs/Int32", KF_ROS_NUMBER, read_int32},
    {"std_msgs/Float32", KF_ROS_NUMBER, read_float32},
    {"std_msgs/Float64 control_msgs/GripperCommand", KF_ROS_NUMBER, read_float64},
    {"std_msgs/Float64MultiArray", KF_ROS_NUMBER, read_float64_array},
    {"control_msgs/GripperCommandActionGoal", KF_ROS_NUMBER, read_gripper_goal},
};

const kf_ros_type *kf_ros_type_of(const kf_bag_topic *topic)
{
    char name[128];
    const char *last = strrchr(topic->type, '/');
    if (!last || topic->encoding == KF_ENCODING_OTHER || strlen(topic->type) >= sizeof name)
        return NULL;
    snprintf(name, sizeof name, "%.*s%s", (int)strcspn(topic->type, "/"), topic->type, last);
    for (int i = 0; i < KF_COUNT(TYPES); i++)
        if (kf_is_among(name, TYPES[i].names))
            return &TYPES[i];
    return NULL;
}

kf_ros_kind kf_ros_kind_of(const kf_ros_type *type)
{
    return type ? type->kind : KF_ROS_OTHER;
}

/* The encapsulations of DDS-XTypes, table 60. An odd one is little-endian. */
enum { CDR_BE = 0, CDR_LE = 1, CDR2_BE = 6, CDR2_LE = 7, CDR_HEADER_SIZE = 4 };

static void begin_cdr(cursor *c)
{
    const uint8_t *header = take(c, CDR_HEADER_SIZE);
    if (!header)
        return;
    int form = header[0] << 8 | header[1];
    bool is_second = form == CDR2_BE || form == CDR2_LE;
    *c = (cursor){.arena = c->arena,
                  .bytes = header + CDR_HEADER_SIZE,
                  .size = c->size - CDR_HEADER_SIZE,
                  .alignment = is_second ? 4 : 8,
                  .is_big_endian = form % 2 == 0,
                  .has_fault = !is_second && form != CDR_BE && form != CDR_LE};
}

bool kf_ros_decode(kf_arena *arena, const kf_ros_type *type, const kf_bag_message *bytes,
                   kf_ros_message *message)
{
    cursor c = {.arena = arena,
                .bytes = bytes->bytes,
                .size = bytes->size,
                .alignment = 1,
                .is_ros1 = bytes->topic->encoding == KF_ENCODING_ROS1};
    if (!c.is_ros1)
        begin_cdr(&c);
    *message = (kf_ros_message){.kind = type->kind, .node = bytes->node};
    type->read(&c, message);
    return !c.has_fault;
}
