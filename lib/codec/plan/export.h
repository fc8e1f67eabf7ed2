/* A solved plan as a file for a controller: CSV, or a trajectory_msgs/JointTrajectory as JSON. */
#pragma once

#include "codec/plan/export_gripper.h"
#include "codec/plan/stored_plan.h"

typedef enum { KF_EXPORT_CSV, KF_EXPORT_ROS1, KF_EXPORT_ROS2 } kf_export_format;

typedef struct {
    kf_export_format format;
    double rate;      /* Samples of the quintics each second; 0 for the plan's own points. */
    const char *part; /* Of a group, whose joints alone are written, without its prefix; or NULL. */
} kf_export_options;

typedef struct {
    kf_export_options options;
    const json_t *document;
    kf_trajectory trajectory;
    int dof;
    int joints[KF_MAX_JOINTS], joint_count; /* Those that are written. */
    const char *names[KF_MAX_JOINTS];
    kf_exported_grippers grippers;
    int rows;
    int64_t most_bytes; /* Of the file. */
} kf_export;

/* Fails for a part that the plan does not have, for a file that would be too large, and for samples of a plan
 * whose quintics are not proved. */
bool kf_export_prepare(kf_arena *arena, const kf_stored_plan *stored, kf_export_options options,
                       kf_export *export, kf_error *error);

/* Every number reads back exactly. */
const char *kf_export_write(kf_arena *arena, const kf_export *export);
