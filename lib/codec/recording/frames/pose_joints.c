#include "codec/recording/frames/pose_joints.h"

#include "codec/json/field.h"
#include "codec/text/text.h"
#include <ctype.h>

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
    char stem[128] = "";
    size_t size = strlen(name);
    if (size == 0 || size >= sizeof stem)
        return -1;
    for (size_t i = 0; i < size; i++)
        stem[i] = (char)(strchr("._/ ", name[i]) ? ' ' : tolower((unsigned char)name[i]));
    int axis = kf_word_index(stem + size - 1, "x y z w");
    stem[size - 1] = '\0';
    const char *trimmed = kf_trim(stem), *word = strrchr(trimmed, ' ') ? strrchr(trimmed, ' ') + 1 : trimmed;
    if (axis >= 0 && kf_is_among(word, "q quat quaternion orientation rotation"))
        return 3 + axis;
    return axis < 3 && (!*word || kf_is_among(word, "p t pos position translation")) ? axis : -1;
}

bool kf_may_name_orientation(const char *name)
{
    static const char *const PARTS[] = {"roll", "pitch",  "yaw",   "rpy",   "euler",
                                        "quat", "orient", "rotat", "rotvec"};
    for (int i = 0; i < KF_COUNT(PARTS); i++)
        if (strcasestr(name, PARTS[i]))
            return true;
    char stem[8] = "";
    for (size_t i = 0; i < sizeof stem - 1 && isalpha((unsigned char)name[i]); i++)
        stem[i] = (char)tolower((unsigned char)name[i]);
    return kf_is_among(stem, "rx ry rz rot ori theta phi psi") ||
           kf_is_among(name, "r11 R11 r00 R00 q0 Q0 q1 Q1");
}
