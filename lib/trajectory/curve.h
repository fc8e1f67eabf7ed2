/* Corner blending, so that the robot need not stop at each corner of a path. The result is lines and
 * parabolas, cut into short spans. The ends of the spans become the plan's points. */
#pragma once

#include "certify/certify.h"
#include "trajectory/path.h"

/* Within span i the curve is a parabola over a parameter s from 0 to 1. */
typedef struct {
    kf_path points;
    kf_path leaving, arriving; /* By span: dq/ds at its first point, and at its last. */
    /* rate_ratio[i] is ds/dt at the start of span i over ds/dt at the end of span i - 1. It keeps the joint
     * velocities continuous. 0 means that the robot stops there. */
    KF_LIST(double) rate_ratio;
} kf_curve;

/* A path, and the space in which it is valid. */
typedef struct {
    const kf_path *path;
    const kf_validity_space *space;
    int last_point; /* Set by kf_curve_through: the point of the curve at which this segment ends. */
} kf_path_segment;
typedef KF_LIST(kf_path_segment) kf_path_segments;

typedef struct {
    const kf_kinematics *kinematics;
    kf_isa isa;
    const kf_termination *termination;
    double deviation; /* The most by which a corner may be cut, as a joint distance. */
} kf_curve_options;

/* Joins segments that each start where the one before ends. A corner is blended only if the lines between the
 * new points are certified. At any other corner the curve stops. */
kf_curve kf_curve_through(kf_arena *arena, const kf_curve_options *options, kf_path_segment *path_segments,
                          int count);
