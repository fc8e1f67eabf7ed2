#include "robot/fingers.h"

const kf_fingers *kf_fingers_of(const kf_kinematics *kinematics, int gripper)
{
    for (int i = 0; i < kinematics->fingers.count; i++)
        if (kinematics->fingers.items[i].gripper == gripper)
            return &kinematics->fingers.items[i];
    return NULL;
}

const kf_finger_link *kf_find_finger_joint(const kf_fingers *fingers, const char *name)
{
    for (int i = 0; fingers && i < fingers->links.count; i++) {
        const kf_finger_link *finger = &fingers->links.items[i];
        if (finger->open != finger->closed && strcmp(finger->joint, name) == 0)
            return finger;
    }
    return NULL;
}

double kf_opening_at_position(const kf_finger_link *finger, double position)
{
    return (position - finger->closed) / (finger->open - finger->closed);
}

double kf_width_at_opening(const kf_fingers *fingers, double opening)
{
    double steps = kf_clamp(opening, 0, 1) * KF_WIDTH_STEPS;
    int step = kf_min_int((int)steps, KF_WIDTH_STEPS - 1);
    return fingers->widths[step] + (steps - step) * (fingers->widths[step + 1] - fingers->widths[step]);
}

double kf_opening_at_width(const kf_fingers *fingers, double width)
{
    const double *widths = fingers->widths;
    int step = 0;
    while (step < KF_WIDTH_STEPS - 1 && widths[step + 1] < width)
        step++;
    return (step + kf_clamp((width - widths[step]) / (widths[step + 1] - widths[step]), 0, 1)) /
           KF_WIDTH_STEPS;
}

double kf_opening_in_state(const kf_fingers *fingers, kf_gripper_state state)
{
    if (!state.is_known)
        return fingers->rest;
    if (state.has_width)
        return kf_opening_at_width(fingers, state.width);
    return state.is_closed ? 0 : 1;
}

kf_transform kf_finger_link_pose(const kf_finger_link *finger, double opening)
{
    double position = finger->closed + opening * (finger->open - finger->closed);
    if (position == 0)
        return finger->origin;
    return kf_compose(finger->origin, finger->slides ? kf_translation(kf_scale(finger->axis, position))
                                                     : kf_rotation(finger->axis, position));
}

void kf_place_fingers(const kf_fingers *fingers, double opening, kf_link *links)
{
    for (int i = 0; i < fingers->links.count; i++) {
        const kf_finger_link *finger = &fingers->links.items[i];
        links[finger->link].pose =
            kf_compose(links[finger->parent].pose, kf_finger_link_pose(finger, opening));
    }
}
