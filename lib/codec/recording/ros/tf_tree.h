/* The frames of /tf and /tf_static, with each pose topic as a leaf, and where they are in the robot's root
 * frame. The robot's links tie the two together. */
#pragma once

#include "codec/recording/ros/motion.h"

typedef struct kf_tf_frame kf_tf_frame;

typedef struct {
    const kf_series *series;
    const kf_tf_frame *parent;
    bool is_static;
} kf_tf_edge;

struct kf_tf_frame {
    const char *name;          /* A pose topic's is the topic's. */
    KF_LIST(kf_tf_edge) edges; /* To its parents, of which it has one at a time. */
    int link;                  /* The robot's link of this name, or -1. */
    bool has_children, carries_arm;
    const kf_tf_frame *mount; /* At the top of a tree: the link that places the robot in it, or NULL. */
};

typedef struct {
    const kf_kinematics *robot;  /* May be NULL. */
    const kf_ros_motion *joints; /* NULL if they are not known. */
    KF_LIST(kf_tf_frame *) frames;
} kf_tf_tree;

/* `joints` may be NULL. The tree lives in the log's arena. Returns NULL at a limit. */
const kf_tf_tree *kf_tf_tree_of(const kf_ros_log *log, const kf_ros_motion *joints);

typedef struct {
    kf_transform pose;
    const kf_tf_frame *top; /* Of its tree. */
    bool is_placed;         /* The pose is in the robot's root frame. Otherwise it is in `top`. */
    bool has_two_parents;   /* A frame on the way is published from two at once. */
    /* The most by which a transform on the way is older than the time, and by which one is first published
     * after it, s. */
    double age, wait;
    const kf_series *densest; /* The one on the way with the most samples; NULL if all are static. */
} kf_tf_lookup;

kf_tf_lookup kf_tf_look_up(const kf_tf_tree *tree, const kf_tf_frame *frame, double time);

/* Marks the topics that the lookup reads as used. */
void kf_tf_use(const kf_tf_frame *frame, double time);

/* Whether a pose that is not placed may be taken to be in the root's frame all the same: its frame has no
 * name or one such as `world`, or the sender asked for it. */
bool kf_tf_may_assume_root(const kf_ros_log *log, const kf_tf_frame *frame, const kf_tf_frame *top);

/* The warning for that. */
const char *kf_tf_assumption(kf_arena *arena, const kf_tf_frame *frame, const kf_tf_frame *top);

/* The topic that the frame is published on. It must have an edge. */
static inline kf_ros_topic *kf_tf_topic(const kf_tf_frame *frame)
{
    return frame->edges.items->series->topic;
}

/* Whether it is published, and the sender's list of topics, if there is one, has it. */
bool kf_tf_is_wanted(const kf_ros_log *log, const kf_tf_frame *frame);

/* As the list of topics would name it. */
const char *kf_tf_title(kf_arena *arena, const kf_tf_frame *frame);
