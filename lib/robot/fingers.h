/* The moving fingers of a gripper. They are no planned joints, and have one degree of freedom between them:
 * the opening, from 0 (closed as far as they go) to 1 (fully open). Each finger joint is linear in it. */
#pragma once

#include "robot/gripper_state.h"
#include "robot/kinematics.h"

enum { KF_WIDTH_STEPS = 32 };

/* A link of a finger, with the joint that carries it. */
typedef struct {
    int link, parent;
    const char *joint;
    kf_transform origin; /* In the parent's frame, at position 0. */
    kf_vec3 axis;
    bool slides, is_mimic;
    double closed, open; /* The joint's positions, rad or m. They are equal if it does not move. */
} kf_finger_link;

struct kf_fingers {
    int gripper;                       /* The link that they serve: the tip, or a declared gripper's. */
    KF_LIST(kf_finger_link) links;     /* Parents first. Mimic joints are among them. */
    double widths[KF_WIDTH_STEPS + 1]; /* Between the fingertips at even steps of the opening, rising, m. */
    double rest;                       /* The opening that the robot's description has. */
    double stroke_time;                /* From closed to open at the joints' speed limits, s; or 0. */
};

/* Those of the tip or of a declared gripper's link. NULL if it has none that move. */
const kf_fingers *kf_fingers_of(const kf_kinematics *kinematics, int gripper);

/* The link that the finger joint of this name moves, or NULL. Accepts NULL for the fingers. */
const kf_finger_link *kf_find_finger_joint(const kf_fingers *fingers, const char *name);

/* Outside 0 to 1 if the position is outside the joint's range. */
double kf_opening_at_position(const kf_finger_link *finger, double position);

/* Both clamp to what the fingers can do. */
double kf_width_at_opening(const kf_fingers *fingers, double opening);
double kf_opening_at_width(const kf_fingers *fingers, double width);

/* A state without a width is fully open or fully closed, and an unknown one is at rest. */
double kf_opening_in_state(const kf_fingers *fingers, kf_gripper_state state);

/* In its parent's frame. */
kf_transform kf_finger_link_pose(const kf_finger_link *finger, double opening);

/* Sets the poses of the fingers' links in `links`, which is a copy of the robot's. */
void kf_place_fingers(const kf_fingers *fingers, double opening, kf_link *links);
