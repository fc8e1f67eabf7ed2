#include "codec/recording/frames_poses.h"

#include <ctype.h>

#include "codec/json/field.h"
#include "codec/text/text.h"

static const double LENGTH_ERROR = 0.05;   /* Of a quaternion that was rounded. */
static const double SUSPECT_DISTANCE = 20; /* m */

const kf_kinematics *kf_pose_joints(kf_arena *arena)
{
    static const char *const NAMES[KF_POSE_NUMBERS] = {"x", "y", "z", "qx", "qy", "qz", "qw"};
    kf_kinematics *kinematics = KF_NEW(arena, kf_kinematics, 1);
    *kinematics = (kf_kinematics){.dof = KF_POSE_NUMBERS, .joints = KF_NEW(arena, kf_joint, KF_POSE_NUMBERS)};
    for (int j = 0; j < KF_POSE_NUMBERS; j++)
        kinematics->joints[j] = (kf_joint){
            .name = NAMES[j], .lower = -KF_LARGEST_LENGTH, .upper = KF_LARGEST_LENGTH, .slides = true};
    return kinematics;
}

int kf_pose_joint(const char *name)
{
    char stem[64] = "";
    size_t size = strlen(name);
    if (size == 0 || size >= sizeof stem)
        return -1;
    for (size_t i = 0; i < size; i++)
        stem[i] = (char)(strchr("._ ", name[i]) ? ' ' : tolower((unsigned char)name[i]));
    int axis = kf_word_index(stem + size - 1, "x y z w");
    stem[size - 1] = '\0';
    const char *trimmed = kf_trim(stem), *word = strrchr(trimmed, ' ') ? strrchr(trimmed, ' ') + 1 : trimmed;
    if (axis >= 0 && kf_is_among(word, "q quat quaternion orientation rotation"))
        return 3 + axis;
    return axis < 3 && (!*word || kf_is_among(word, "p t pos position translation")) ? axis : -1;
}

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
