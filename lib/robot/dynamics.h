/* How a robot's bodies move, and the efforts that this takes: the recursive Newton-Euler algorithm (Luh,
 * Walker and Paul, 1980). Bodies are rigid, and joints have neither friction nor rotor inertia. Nothing here
 * allocates, except kf_inertias_of. */
#pragma once

#include "robot/kinematics.h"

/* m/s^2, down the z axis of the root's frame: that of the root link, or the one its base pose is given in. */
#define KF_GRAVITY 9.81

/* The motion of a frame in the root's frame. The linear parts are its origin's, without gravity. */
typedef struct {
    kf_transform pose;
    kf_twist velocity, acceleration;
} kf_frame_motion;

/* Fills `bodies`, one for each, at most KF_MAX_BODIES. NULL for qd or qdd means zeros. */
void kf_body_motions(const kf_kinematics *kinematics, const double *q, const double *qd, const double *qdd,
                     kf_frame_motion *bodies);

/* The motion of the frame that is fixed at `pose` in a moving one. For a link, pass &bodies[link->body] and
 * link->pose, times any offset. */
kf_frame_motion kf_motion_at(const kf_frame_motion *carrier, kf_transform pose);

/* A frame's motion as an observer sees it: its pose in the observer's frame, and that pose's derivatives. */
kf_frame_motion kf_motion_relative_to(const kf_frame_motion *frame, const kf_frame_motion *observer);

/* A copy of kinematics->inertias, for kf_add_load. */
kf_inertia *kf_inertias_of(kf_arena *arena, const kf_kinematics *kinematics);

/* Fixes a payload or a carried object to a link. The load is given in the link's frame. */
void kf_add_load(kf_inertia *inertias, const kf_link *link, kf_inertia load);

/* The effort of each planned joint (N m or N) that moves the bodies so. `gravity` is KF_GRAVITY, or 0 to
 * leave it out. A joint that others mimic drives them all. */
void kf_efforts_of_motion(const kf_kinematics *kinematics, const kf_inertia *inertias,
                          const kf_frame_motion *bodies, double gravity, double *efforts);

/* kf_body_motions, and then kf_efforts_of_motion. */
void kf_inverse_dynamics(const kf_kinematics *kinematics, const kf_inertia *inertias, const double *q,
                         const double *qd, const double *qdd, double gravity, double *efforts);

/* Whether any link that moves has a mass. */
bool kf_has_mass(const kf_kinematics *kinematics);

/* Fails, with the code `missing_dynamics`, if a bound on efforts would mean nothing: no planned joint has an
 * effort limit, or no moving link has a mass. Lesser gaps are in kinematics->dynamics_warnings, which
 * whatever bounds efforts must repeat. */
bool kf_has_dynamics(const kf_kinematics *kinematics, kf_error *error);
