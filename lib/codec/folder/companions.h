/* The SRDF and the joint limits that go with a robot. Those of another model would allow its collisions and
 * its speeds, so where the files have several robots, only one that is shown to be this robot's is taken. */
#pragma once

#include "codec/folder/robot_outline.h"
#include "codec/folder/urdf_choice.h"

typedef struct {
    kf_file *file; /* NULL for none; a warning then names any that were passed over. */
    const char *text;
    kf_files candidates; /* Those that might be the robot's. */
} kf_srdf_choice;

/* `robot` is the outline of the URDF once it is expanded. */
kf_srdf_choice kf_choose_srdf(kf_folder *folder, const kf_urdf_choice *urdf, const kf_robot_outline *robot);

/* Returns NULL for none. `srdf` may be NULL. */
kf_file *kf_choose_joint_limits(kf_folder *folder, const kf_urdf_choice *urdf, const kf_robot_outline *robot,
                                const kf_file *srdf);
