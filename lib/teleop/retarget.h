/* From a recording of the tip's poses to one of joints, by tracking it. */
#pragma once

#include "base/termination.h"
#include "learn/recording.h"
#include "teleop/tracker.h"

typedef struct {
    const kf_robot *robot;
    const kf_scene *scene;             /* These three may be NULL. */
    const kf_constraints *constraints; /* Only for the carries that the frames name. */
    const double *posture;             /* To begin near, if that does well. */
    const kf_recording *poses;
    const kf_termination *termination;
} kf_retargeting;

/* Over the frames. */
typedef struct {
    kf_tracking_error median, p90, most;
} kf_tracking_report;

/* Returns a frame for each pose, with its annotations. Fails if no clear configuration is found to begin
 * in, or if it is terminated. */
kf_recording *kf_retarget(const kf_retargeting *job, kf_tracking_report *report, kf_error *error);

/* Whether nine frames in ten are within 5 mm and 1 degree. */
bool kf_tracks_well(const kf_tracking_report *report);
