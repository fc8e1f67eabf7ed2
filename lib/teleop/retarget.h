/* From a recording of the tip's poses to one of joints, by inverse kinematics along it. */
#pragma once

#include "base/termination.h"
#include "learn/recording.h"
#include "teleop/posture.h"
#include "world/world.h"

typedef struct {
    const kf_robot *robot;
    const kf_scene *scene;             /* These three may be NULL. */
    const kf_constraints *constraints; /* Only for the carries that the frames name. */
    const kf_recording *example;       /* Of joints. Its postures are kept where they can be. */
    const kf_recording *poses;
    /* For poses that lack one, the orientation of this transform. If it is NULL, the tip turns freely. */
    const kf_transform *orientation;
    const kf_termination *termination;
} kf_retargeting;

/* Over the frames. */
typedef struct {
    kf_tracking_error median, p90, most;
} kf_tracking_report;

/* Returns a frame for each pose, with its annotations, its gripper and its warnings. Further warnings say
 * where poses are missed, or the joints swing. Fails only if it is terminated. */
kf_recording *kf_retarget(const kf_retargeting *job, kf_tracking_report *report, kf_error *error);
