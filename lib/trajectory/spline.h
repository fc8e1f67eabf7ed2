/* Timed points, and the motion that a joint trajectory controller makes of them. Between two points it runs
 * the quintic through their positions, velocities and accelerations. If either lacks accelerations it runs a
 * cubic, and if either lacks velocities a line, as ros2_controllers does. */
#pragma once

#include <stdint.h>

#include "base/arena.h"
#include "base/bezier.h"

typedef struct {
    int count;
    double *times, *positions, *velocities, *accelerations;
    /* By point: 0 if only its positions count, 1 if its velocities do too, and 2 for all three. NULL means 2
     * everywhere, as in a plan. */
    const uint8_t *derivatives;
} kf_trajectory;

/* Its numbers are all zeros. */
kf_trajectory kf_trajectory_new(kf_arena *arena, int dof, int count);

/* With its time. The two may be the same trajectory. */
void kf_copy_point(const kf_trajectory *from, int dof, int point, kf_trajectory *to, int row);

/* Whether a point has no velocity and no acceleration at all. */
bool kf_is_at_rest(const kf_trajectory *trajectory, int dof, int point);

/* The first point at rest from this one on. The trajectory must end at rest. */
int kf_next_rest(const kf_trajectory *trajectory, int dof, int point);

/* Whether the robot stands still from this point to the next. False for the last. */
bool kf_is_wait(const kf_trajectory *trajectory, int dof, int edge);

/* The curve from point `edge` to the next: of degree 1, 3 or 5. From the last point, it stays there, with
 * degree 0. */
void kf_spline_piece(const kf_trajectory *trajectory, int dof, int edge, kf_bezier *piece);

/* The edge that holds a time: the last one that begins at or before it, or else 0. */
int kf_spline_edge_at(const kf_trajectory *trajectory, double time);

typedef struct {
    double positions[KF_MAX_JOINTS], velocities[KF_MAX_JOINTS], accelerations[KF_MAX_JOINTS],
        jerks[KF_MAX_JOINTS];
} kf_spline_sample;

/* A time outside the trajectory counts as its nearer end. The times must increase. */
void kf_spline_at(const kf_trajectory *trajectory, int dof, double time, kf_spline_sample *sample);

/* All pieces, raised to the degree of the highest. The control points live in arena. */
kf_polybezier kf_spline_curves(kf_arena *arena, const kf_trajectory *trajectory, int dof);
