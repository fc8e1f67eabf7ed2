#include "codec/recording/frames/check.h"

#include "base/error.h"
#include "codec/recording/frames/jumps.h"
#include "codec/recording/frames/objects.h"
#include "codec/recording/frames/poses.h"
#include "codec/recording/frames/resting.h"
#include "codec/recording/frames/units.h"

static bool check_movement(const kf_frames *frames)
{
    for (int i = 1; i < frames->frames.count; i++)
        for (int j = 0; j < frames->kinematics->dof; j++)
            if (kf_frames_row(frames, i)[j] != frames->positions[j])
                return true;
    const kf_recording *recording = frames->recording;
    bool is_repaired = recording->motion_warnings.count > 0;
    return KF_FAIL(frames->error, "invalid_recording", "the %s never moves in this recording%s%s",
                   recording->is_of_poses ? "object" : "robot", is_repaired ? "; " : "",
                   is_repaired ? recording->motion_warnings.items[0] : "");
}

bool kf_frames_check(kf_frames *frames)
{
    frames->has_no_joint = frames->frames.count == 0 && frames->rows_of_other_joints > 0;
    if (frames->has_no_joint)
        return KF_FAIL(frames->error, "missing_joint",
                       "the recording has none of the robot's joints, such as '%s'",
                       frames->kinematics->joints->name);
    if (frames->frames.count < 2)
        return KF_FAIL(frames->error, "invalid_recording",
                       "a recording needs at least two frames, and this has %d", frames->frames.count);
    if (frames->rows_of_other_joints > 0)
        kf_frames_warn(frames, "%d frames have %s, and were left out; the first is %s %d",
                       frames->rows_of_other_joints,
                       frames->recording->is_of_poses ? "no pose" : "none of the planned joints",
                       kf_frames_noun(frames), frames->first_of_other_joints);
    kf_frames_convert_units(frames);
    if (frames->options.origin == KF_UPLOADED)
        kf_frames_turn_into_limits(frames);
    kf_frames_warn_of_resting(frames);
    /* Wrong units look like jumps too, so the limits have their say before a jump is refused. */
    kf_error jump = {0};
    if (!frames->is_repaired && !kf_frames_show_objects(frames))
        kf_frames_repair_jumps(frames, &jump);
    if (!kf_frames_check_limits(frames))
        return false;
    /* Between two takes the arm may be anywhere, and each take is checked again. */
    if (jump.code && !frames->options.splits) {
        *frames->error = jump;
        return false;
    }
    return check_movement(frames) &&
           (!frames->recording->is_of_poses ||
            (kf_frames_check_poses(frames) && kf_frames_order_observations(frames)));
}
