/* Chooses the series that the planned joints are read from. A bag may have each arm apart, one arm twice,
 * commands beside measurements, another robot, and a node that publishes zeros. */
#pragma once

#include "codec/recording/ros/joint_names.h"

/* Gives a source for each planned joint, or none at all if the log has none of them. Fails where only some
 * have one, or the choice is in doubt. Samples that are no positions of the arm are removed. */
bool kf_choose_joint_sources(kf_ros_log *log, kf_joint_sources *chosen);

/* Between the two samples round the time; before the first and after the last, at those. */
double kf_source_position(const kf_joint_source *source, int joint, double time);
