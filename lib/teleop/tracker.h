/* ARPOC-LfD (section 3.3 of Mueller's thesis): a robot that follows a stream of poses with its tip.
 *
 * Each step solves a few QPs with rows for tracking, smoothness, posture, clearance and assistance, within
 * the limits of position and speed. The straight line to the result is then certified as a plan's would
 * be, or shortened until it is. The same calls give the same steps. */
#pragma once

#include "teleop/assist.h"
#include "teleop/posture.h"
#include "teleop/teleop_world.h"

#define KF_DEFAULT_CLEARANCE 0.003 /* m */

typedef struct {
    const kf_kinematics *kinematics;
    kf_joint_motion motion;
    kf_assist assist;
    kf_teleop_world world;
    bool has_attached; /* The attached bodies are those that the constraints ask for. */
    bool is_touched;   /* An obstacle has moved onto the robot, which then stands still. */
    kf_contact contact;
    double strain; /* The force of the constraints in the last step. */
} kf_tracker;

/* `start` must be inside the limits. The robot must outlive the tracker, which must not be moved. */
void kf_tracker_init(kf_tracker *tracker, const kf_robot *robot, const kf_scene *scene, const double *start,
                     double clearance);
void kf_tracker_free(kf_tracker *tracker);

/* See kf_teleop_world_set_scene. */
void kf_tracker_set_scene(kf_tracker *tracker, const kf_scene *scene);

/* Takes in what has changed in `assist` and `world`, and then moves for `period` seconds, which may be 0. */
void kf_tracker_step(kf_tracker *tracker, const kf_target *target, double period);

kf_transform kf_tracker_tip(const kf_tracker *tracker);

/* The constraints that are on, and do not hold yet, name an object that has left the scene, or have a
 * max_acceleration that the last step exceeded. */
kf_constraint_bits kf_tracker_unmet(const kf_tracker *tracker);
