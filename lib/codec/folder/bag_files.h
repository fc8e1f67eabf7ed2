/* A bag of several files is one recording: a ROS 2 bag's folder, or the NAME_0.bag and NAME_1.bag of a split.
 */
#pragma once

#include "codec/folder/folder.h"

/* Gives the first file of each such bag its `parts`, and makes the others KF_FILE_BAG_PART. */
void kf_join_bag_files(kf_folder *folder);
