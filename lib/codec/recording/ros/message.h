/* The types of ROS message that tell of a demonstration, and their binary forms in ROS 1 and ROS 2. */
#pragma once

#include "codec/bag/message.h"

/* A message with more joints or transforms than this is taken to be damaged. */
enum { KF_MOST_MESSAGE_ITEMS = 4096 };

typedef enum {
    KF_ROS_OTHER,
    KF_ROS_JOINTS,
    KF_ROS_TRANSFORMS, /* Edges of the tf tree. */
    KF_ROS_POSE,       /* One transform, which is no part of that tree. */
    KF_ROS_TEXT,
    KF_ROS_NUMBER,
    KF_ROS_FLAG,
} kf_ros_kind;

typedef struct {
    int64_t stamp;              /* ns; 0 for none. */
    const char *parent, *child; /* Frames. "" where the message names none. */
    double pose[7];             /* The child's in the parent: x, y, z, and a quaternion's x, y, z, w. */
} kf_ros_transform;

/* Only the members of its kind are set. */
typedef struct {
    kf_ros_kind kind;
    int64_t stamp; /* Of joints, ns; 0 for none. */
    /* These tell the publishers of joints apart. The texts may be NULL. */
    const char *node, *frame;
    bool has_velocities, has_efforts;
    kf_texts names;
    KF_LIST(double) positions;
    KF_LIST(kf_ros_transform) transforms;
    const char *text;
    double number; /* Also of a flag. NAN if an array has none that could be a gripper's. */
} kf_ros_message;

typedef struct kf_ros_type kf_ros_type;

/* By ROS 1's or ROS 2's spelling of the topic's type. NULL if that or its encoding is not read. */
const kf_ros_type *kf_ros_type_of(const kf_bag_topic *topic);

/* Accepts NULL. */
kf_ros_kind kf_ros_kind_of(const kf_ros_type *type);

/* Returns false if the bytes are not of that type. Texts and lists go into the arena. */
bool kf_ros_decode(kf_arena *arena, const kf_ros_type *type, const kf_bag_message *bytes,
                   kf_ros_message *message);
