/* The series that were chosen to be the frames: the arm's joints, or one frame's poses. */
#pragma once

#include "codec/recording/ros/log.h"

typedef struct {
    const kf_series *base; /* The one whose stamps are the clock, if they are sound. */
    bool has_stamps;
    const kf_sample **samples; /* One for each frame, in order of time. */
    int count;
    /* Gives the joints or the pose at a sample. Returns false if there is none there. */
    bool (*read)(const void *context, const kf_sample *sample, double *q);
    const void *context;
    const char *arm_topic; /* Where the joints that carry the tip are, or the poses. */
    /* What the bag's names have in front of the robot's, and the other way round. NULL for nothing. */
    const char *bag_prefix, *robot_prefix;
} kf_ros_motion;

/* What the robot would call a joint or a link of the bag's, if it has the prefix that the arm's joints have.
 */
const char *kf_robots_name(kf_arena *arena, const kf_ros_motion *motion, const char *name);

/* Gives the motion its samples: the base's, and those of the other series where the base is silent. */
void kf_list_samples(const kf_ros_log *log, const kf_series *const *all, int count, kf_ros_motion *motion);

/* Warns where a series that the motion is read from begins late, ends early or has a gap. */
void kf_warn_of_gaps(const kf_ros_log *log, const kf_series *series, const kf_ros_motion *motion);
