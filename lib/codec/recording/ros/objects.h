/* Where a bag has the scene's obstacles: in the frames and the pose topics that are named after them. */
#pragma once

#include "codec/recording/ros/tf_tree.h"

/* The obstacle that the frame is named after, or -1: `cup` for cup, cup_link, cup/base_link or
 * /mocap/cup/pose. Accepts NULL for the scene. */
int kf_obstacle_of_frame(kf_arena *arena, const kf_scene *scene, const kf_tf_frame *frame);

/* Whether its name is one that a hand or a tool would have. */
bool kf_names_hand(const kf_tf_frame *frame);

/* Sets the frames' place_objects, if any obstacle is tracked. `moved`, which may be NULL, is the frame whose
 * poses are the recording. */
void kf_track_objects(const kf_ros_log *log, const kf_tf_tree *tree, const kf_tf_frame *moved);
