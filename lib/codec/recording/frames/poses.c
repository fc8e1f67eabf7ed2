#include "codec/recording/frames/poses.h"

static const double LENGTH_ERROR = 0.05;   /* Of a quaternion that was rounded. */
static const double SUSPECT_DISTANCE = 20; /* m */

bool kf_frames_check_poses(const kf_frames *frames)
{
    const double zero[4] = {0};
    double farthest = 0;
    for (int i = 0; i < frames->frames.count; i++) {
        double *row = kf_frames_row(frames, i), length = kf_joints_distance(4, row + 3, zero);
        if (fabs(length - 1) > LENGTH_ERROR)
            return kf_frames_refuse(frames, frames->frames.items[i].place, "invalid_value",
                                    "the quaternion has length %g, not 1", length);
        /* One that has been through here before stays exactly as it is. */
        for (int j = 3; j < KF_POSE_NUMBERS && fabs(length - 1) > 1e-12; j++)
            row[j] /= length;
        farthest = kf_max(farthest, kf_joints_distance(3, frames->positions, row));
    }
    if (farthest > SUSPECT_DISTANCE)
        kf_frames_warn(frames,
                       "the object goes %.0f m; if that is millimetres, title the columns like 'x (mm)'",
                       farthest);
    return true;
}
