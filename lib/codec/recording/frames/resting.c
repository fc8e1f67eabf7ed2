#include "codec/recording/frames/resting.h"

#include <strings.h>

/* A joint that is nearer than this to where it rests is taken to be there: rad, and m. */
static const double NOTICED_TURN = 0.02, NOTICED_SLIDE = 0.002;

int kf_frames_resting_joint(const kf_frames *frames, const char *name)
{
    for (int j = 0; j < frames->kinematics->resting.count; j++)
        if (strcasecmp(frames->kinematics->resting.items[j].name, name) == 0)
            return j;
    return -1;
}

void kf_frames_note_resting(const kf_frames *frames, int joint, double value)
{
    if (joint < 0 || !isfinite(value))
        return;
    kf_recorded_range *range = &frames->resting[joint];
    range->least = range->is_recorded ? kf_min(range->least, value) : value;
    range->most = range->is_recorded ? kf_max(range->most, value) : value;
    range->is_recorded = true;
}

void kf_frames_warn_of_resting(const kf_frames *frames)
{
    for (int j = 0; j < frames->kinematics->resting.count; j++) {
        const kf_resting_joint *joint = &frames->kinematics->resting.items[j];
        const kf_recorded_range *range = &frames->resting[j];
        if (kf_find_finger_joint(kf_fingers_of(frames->kinematics, frames->kinematics->tip), joint->name))
            continue;
        double scale = range->scale;
        if (scale == 0)
            scale = frames->angles == KF_ANGLES_DEGREES && !joint->slides ? M_PI / 180 : 1;
        double least = scale * range->least, most = scale * range->most,
               farthest = most - joint->position > joint->position - least ? most : least;
        if (range->is_recorded && frames->angles != KF_ANGLES_NORMALIZED &&
            fabs(farthest - joint->position) > (joint->slides ? NOTICED_SLIDE : NOTICED_TURN))
            kf_frames_warn_of_motion(
                frames,
                "joint '%.150s' was recorded at %.3g, but it is not planned, so it is checked "
                "for collision at %.3g; give its position in the robot's fixed_joints",
                joint->name, farthest, joint->position);
    }
}
