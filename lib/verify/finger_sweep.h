/* Proves that fingers are free of collision while they open or close. */
#pragma once

#include "verify/checker.h"
#include "world/collision.h"

/* One gripper's fingers move, while the arm stands at q and the scene has this state. At a handover that has
 * the parents of both sides. */
typedef struct {
    kf_scene_state state;
    const double *q;
    kf_gripper_state at_tip; /* Before the command. */
    const kf_gripper_command *command;
} kf_finger_motion;

/* With no command yet. */
static inline kf_finger_motion kf_finger_motion_in(const kf_validity_space *space, const double *q)
{
    return (kf_finger_motion){space->set.state, q, {0}, NULL};
}

/* Certifies that the fingers touch nothing on their way but what they take hold of or let go. Otherwise it
 * returns false, and `contact` has what touches, or NULLs if the proof only ran out of its budget. */
bool kf_certify_fingers(kf_worlds *worlds, kf_isa isa, const kf_finger_motion *motion,
                        const kf_termination *termination, kf_contact *contact);

/* The checker's stage for one command of its plan, which is in this segment. The arm must rest,
 * and the fingers keep their clearance. Returns false after setting the checker's error. */
bool kf_check_gripper_command(kf_checker *checker, const kf_gripper_command *command,
                              const kf_segment *segment);
