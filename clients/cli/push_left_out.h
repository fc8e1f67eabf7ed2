/* Which of the files that kfctl push does not use are worth a warning. */
#pragma once

#include "codec/folder/robot_files.h"

/* One line for each reason. Every recording is named, and the first few of other files. */
void warn_of_left_out(const kf_folder *folder, const kf_robot_files *robot);
