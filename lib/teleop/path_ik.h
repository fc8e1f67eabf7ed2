/* Inverse kinematics along a path of the tip. Unlike the tracker it has no clock: it neither filters nor
 * limits speeds, and never takes the tip off a pose that it can reach. Posture and clearance get only the
 * null space. */
#pragma once

#include "teleop/collision_constraints.h"
#include "teleop/posture.h"

typedef struct {
    const kf_kinematics *kinematics;
    kf_teleop_world world;
    double q[KF_MAX_JOINTS];
    double preferred[KF_MAX_JOINTS]; /* The posture to keep near; NAN for a joint that may be anywhere. */
    kf_target target;                /* The last one. */
    kf_qp qp;
    kf_collision_constraints collisions;
} kf_path_ik;

/* The scene may be NULL. Set `q` and `preferred` before kf_path_ik_begin. */
void kf_path_ik_init(kf_path_ik *ik, const kf_robot *robot, const kf_scene *scene);
void kf_path_ik_free(kf_path_ik *ik);

/* Puts the tip at the target, or as near as it comes from `q`, in the best posture nearby. */
void kf_path_ik_begin(kf_path_ik *ik, const kf_target *target);

/* Moves on from the last target. The posture changes in proportion to the tip's travel, so the arm rests
 * where the tip does. */
void kf_path_ik_move(kf_path_ik *ik, const kf_target *target);

kf_tracking_error kf_path_ik_error(const kf_path_ik *ik);

/* From the preferred posture, in joint space. */
double kf_path_ik_posture_distance(const kf_path_ik *ik);
